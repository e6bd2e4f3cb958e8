package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.eventually;
import static dev.millrace.ops.access.GuardedRelay.manage;
import static dev.millrace.ops.access.GuardedRelay.policy;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.TestClient;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Level;
import dev.millrace.schemas.access.Mode;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.groups.GroupKinds;
import dev.millrace.schemas.groups.GroupRules;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A NIP-77 session ends when a change of the rules hides something in it, and at no other change. */
class ReconciliationRulesIT {
    private static final String KNOWS_NOTHING = "\"6100000200\"";
    private static final String CLOSED = "closed: what you may see has changed";

    private final Author ada = Author.stranger();
    private final Author bo = Author.stranger();
    private final Filter adas = Filter.ALL.withAuthors(List.of(ada.pubkey()));
    private final String group = "h|" + bo.pubkey().substring(0, 12);
    private final TestClient client = RELAY.connect();

    @BeforeEach
    void switchGroupsOn() {
        GuardedRelay.reset();
        RELAY.node()
                .control()
                .write(List.of(new GroupRules(true, false, 1000).toChange()))
                .join();
    }

    @AfterEach
    void switchGroupsOff() {
        client.close();
        RELAY.node().control().write(List.of(GroupRules.DEFAULTS.toChange())).join();
    }

    @Test
    void changesThatHideNothingInItLeaveItOpen() {
        Event note = stored(ada.note(""));
        Event other = stored(bo.note(""));
        client.as(ada);
        open("n", adas);

        manage("createinvite");
        manage("allowpubkey", ada.pubkey());
        stored(bo.event(Author.now(), GroupKinds.CREATE, "", group, "private"));
        assertThat(round("n")).contains(note.id());

        manage("banevent", other.id());
        manage("banevent", stored(ada.note("too late for the set")).id());
        manage("banpubkey", bo.pubkey());
        GuardedRelay.rules(Mode.OPEN, Audience.MEMBERS);
        assertThat(round("n")).contains(note.id());
    }

    @Test
    void growingTooOldLeavesItOpenAndAShorterRetentionEndsIt() {
        policy("[kind.4250]\nkeep_for = '1h'");
        Event newer = stored(ada.event(Author.now() - 600, 4250, ""));
        Event older = openWithAnEventAboutToExpire("all");
        open("newest", adas.withLimit(1));

        eventually(() -> !GuardedRelay.isShown(older));
        assertThat(round("all")).contains(older.id());

        policy("[kind.4250]\nkeep_for = '30m'");
        assertThat(round("all")).startsWith(CLOSED);
        assertThat(round("newest")).contains(newer.id());
    }

    @Test
    void aBanEndsItEvenIfTheEventIsErasedSince() {
        Event note = stored(ada.note(""));
        open("key", GuardedRelay.only(stored(bo.note(""))));
        open("event", adas);

        stored(ada.event(Author.now(), Kinds.DELETION, "", "e|" + note.id()));
        manage("banevent", note.id());
        manage("banpubkey", bo.pubkey());

        assertThat(round("event")).startsWith(CLOSED);
        assertThat(round("key")).startsWith(CLOSED);
    }

    @Test
    void aLostMembershipEndsIt() {
        Author member = GuardedRelay.at(Level.WRITE);
        Event note = stored(ada.note(""));
        GuardedRelay.rules(Mode.OPEN, Audience.MEMBERS);
        client.as(member);
        assertThat(open("n", adas)).contains(note.id());

        manage("unallowpubkey", member.pubkey());

        assertThat(round("n")).startsWith("closed:");
    }

    @Test
    void aGroupThatTurnsPrivateEndsItForAllButMembers() {
        stored(bo.event(Author.now(), GroupKinds.CREATE, "", group));
        Event message = stored(bo.note("", group));
        open("stranger", GuardedRelay.only(message));
        client.as(bo);
        open("member", GuardedRelay.only(message));

        stored(bo.event(Author.now(), GroupKinds.EDIT, "", group, "private"));

        assertThat(round("stranger")).startsWith(CLOSED);
        assertThat(round("member")).contains(message.id());
    }

    /** It tries again if the event grew too old before the session began. */
    private Event openWithAnEventAboutToExpire(String id) {
        for (int secondsLeft = 1; ; secondsLeft *= 2) {
            Event event = ada.event(Author.now() - 3600 + secondsLeft, 4250, "");
            GuardedRelay.publish(event);
            if (open(id, adas).contains(event.id())) {
                return event;
            }
            assertThat(secondsLeft).isLessThan(30);
        }
    }

    @Test
    void aRemovalFromAPrivateGroupEndsIt() {
        stored(bo.event(Author.now(), GroupKinds.CREATE, "", group, "private"));
        stored(bo.event(Author.now(), GroupKinds.PUT_USER, "", group, "p|" + ada.pubkey()));
        Event message = stored(bo.note("", group));
        client.as(ada);
        assertThat(open("n", GuardedRelay.only(message))).contains(message.id());

        stored(bo.event(Author.now(), GroupKinds.REMOVE_USER, "", group, "p|" + ada.pubkey()));

        assertThat(round("n")).startsWith(CLOSED);
    }

    private String open(String id, Filter filter) {
        return say("NEG-OPEN", id, FilterJson.write(filter) + "," + KNOWS_NOTHING);
    }

    private String round(String id) {
        return say("NEG-MSG", id, KNOWS_NOTHING);
    }

    private String say(String verb, String id, String rest) {
        client.send("[\"" + verb + "\",\"" + id + "\"," + rest + "]");
        return client.next(id, "NEG-MSG", "NEG-ERR").get(2).asText();
    }
}
