package dev.millrace.gateway.api;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import java.util.Collections;
import java.util.List;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;

class BookmarkTest {
    private static final long NOW = 1000;

    @Property(tries = 300, seed = "1")
    void resumingAnywhereSkipsNothingAndRepeatsOnlyInACrowdedSecond(
            @ForAll @Size(max = 80) List<@IntRange(min = 970, max = 1000) Integer> times,
            @ForAll @IntRange(max = 80) int sent) {
        List<Integer> ordered = times.stream().sorted().toList();
        Bookmark bookmark = new Bookmark(0);
        for (int i = 0; i < Math.min(sent, ordered.size()); i++) {
            bookmark.add(ordered.get(i), id(i), NOW);
            bookmark = Bookmark.parse(bookmark.toString());
        }
        for (int i = 0; i < ordered.size(); i++) {
            int time = ordered.get(i);
            boolean replayed = time >= bookmark.since() && !bookmark.has(time, id(i));
            if (i >= sent || Collections.frequency(ordered, time) <= Bookmark.MAX_MARKS) {
                assertThat(replayed).isEqualTo(i >= sent);
            }
        }
    }

    @Test
    void eventsFromTheFutureDoNotCarryItPastTheClock() {
        Bookmark bookmark = new Bookmark(0);
        for (int i = 0; i < 100; i++) {
            bookmark.add(NOW - 10 + i, id(i), NOW);
        }
        assertThat(bookmark.since()).isEqualTo(NOW);
    }

    private static String id(int number) {
        return Hex.encode(Sha256.of("event " + number));
    }
}
