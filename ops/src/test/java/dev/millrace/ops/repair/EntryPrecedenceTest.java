package dev.millrace.ops.repair;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.log.Cause;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.schemas.log.Origin;
import java.util.List;
import org.junit.jupiter.api.Test;

class EntryPrecedenceTest {
    private static final String AUTHOR = "aa".repeat(32);
    private static final String ID = "bb".repeat(32);
    private static final String HIGHER_ID = "cc".repeat(32);
    private static final LogKey EVENT = LogKey.event(AUTHOR, ID);
    private static final LogKey ADDRESS = LogKey.address(new Address(0, AUTHOR, ""));

    @Test
    void anErasureStandsOverItsEventWhicheverCopyIsLater() {
        assertStands(EVENT, new Entry.Erased(ID, 10, Cause.DELETED), event(ID, 1, 10));
        assertStands(EVENT, Entry.Erased.inAdvance(ID), event(ID, 1, 10));
        assertStands(ADDRESS, new Entry.Erased(ID, 10, Cause.EXPIRED), event(ID, 0, 10));
    }

    @Test
    void aRequestToDeleteStandsOverItsOwnDeletion() {
        assertStands(EVENT, event(ID, Kinds.DELETION, 10), Entry.Erased.inAdvance(ID));
    }

    @Test
    void anAddressKeepsItsNewestVersionEvenIfThatIsErased() {
        assertStands(ADDRESS, new Entry.Erased(HIGHER_ID, 11, Cause.DELETED), event(ID, 0, 10));
        assertStands(ADDRESS, event(HIGHER_ID, 0, 11), new Entry.Erased(ID, 10, Cause.DELETED));
        assertStands(ADDRESS, event(ID, 0, 10), event(HIGHER_ID, 0, 10));
    }

    @Test
    void aMarkKeepsItsLatestTime() {
        assertStands(
                LogKey.vanish(AUTHOR),
                new Entry.Erased(HIGHER_ID, 11, Cause.VANISHED),
                new Entry.Erased(ID, 10, Cause.VANISHED));
    }

    @Test
    void onlyALaterCopyMakesOrTakesBackTheOperatorsErasure() {
        Entry.Erased moderated = new Entry.Erased(ID, 10, Cause.MODERATED);
        for (boolean later : List.of(true, false)) {
            assertThat(EntryPrecedence.supersedes(EVENT, moderated, event(ID, 1, 10), later))
                    .isEqualTo(later);
            assertThat(EntryPrecedence.supersedes(EVENT, event(ID, 1, 10), moderated, later))
                    .isEqualTo(later);
        }
        assertStands(EVENT, new Entry.Erased(ID, 10, Cause.DELETED), moderated);
    }

    private static void assertStands(LogKey key, Entry.Body winner, Entry.Body loser) {
        assertThat(EntryPrecedence.supersedes(key, winner, loser, false)).isTrue();
        assertThat(EntryPrecedence.supersedes(key, loser, winner, true)).isFalse();
    }

    private static Entry.Accepted event(String id, int kind, long createdAt) {
        return new Entry.Accepted(id, kind, createdAt, new byte[0], Origin.CLIENT, "");
    }
}
