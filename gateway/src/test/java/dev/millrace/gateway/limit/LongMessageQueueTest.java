package dev.millrace.gateway.limit;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class LongMessageQueueTest {
    private static final int FULL = LongMessageQueue.MAX_BYTES_IN_FLIGHT;

    private final List<Runnable> timers = new ArrayList<>();
    private final LongMessageQueue queue = new LongMessageQueue((nanos, task) -> timers.add(task));
    private final List<String> begun = new ArrayList<>();
    private boolean indexBusy;

    @Test
    void theNextWaitsUntilThePipelineHasRoom() {
        LongMessageQueue.Turn first = queue("a", FULL);
        first.parsed(FULL, 0);
        queue("b", 20_000);
        assertThat(begun).containsExactly("a");

        first.close();
        assertThat(begun).containsExactly("a", "b");
    }

    @Test
    void noneBeginsWhileTheIndexIsBusy() {
        indexBusy = true;
        queue("a", 20_000);
        timers.remove(0).run();
        assertThat(begun).isEmpty();

        indexBusy = false;
        timers.remove(0).run();
        assertThat(begun).containsExactly("a");
    }

    @Test
    void aSlowParseIsFollowedByARest() {
        queue("a", 20_000).parsed(20_000, TimeUnit.MILLISECONDS.toNanos(50));
        queue("b", 20_000);
        assertThat(begun).containsExactly("a");

        timers.remove(0).run();
        assertThat(begun).containsExactly("a", "b");
    }

    @Test
    void anAddressWithOneMessageGoesBeforeTheRestOfOneWithMany() {
        LongMessageQueue.Turn first = queue("first", FULL);
        for (int connection = 0; connection < 50; connection++) {
            queue.queue("flood", 20_000, () -> true, turn -> {
                begun.add("flood");
                timers.add(turn::close);
            });
        }
        queue("quiet", 50_000);

        first.close();
        while (!timers.isEmpty()) {
            timers.remove(0).run();
        }
        assertThat(begun).containsExactly("first", "flood", "flood", "quiet");
    }

    @Test
    void messagesThatAreRefusedAsTheyAreParsedEarnARestToo() {
        LongMessageQueue.Turn first = queue("a", FULL);
        first.close();
        first.parsed(FULL, TimeUnit.MILLISECONDS.toNanos(50));
        queue("b", FULL).close();
        queue("c", FULL);

        assertThat(begun).containsExactly("a", "b");
    }

    @Test
    void aClientThatLeavesGivesUpItsPlace() {
        LongMessageQueue.Turn first = queue("a", FULL);
        queue("gone", 20_000).close();
        queue("c", FULL);

        first.close();
        assertThat(begun).containsExactly("a", "c");
    }

    private LongMessageQueue.Turn queue(String owner, int bytes) {
        return queue.queue(owner, bytes, () -> !indexBusy, turn -> begun.add(owner));
    }
}
