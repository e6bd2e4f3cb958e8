package dev.millrace.gateway.limit;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ReadSchedulerTest {
    private static final long SLOW = TimeUnit.SECONDS.toNanos(10);

    private final AtomicLong clock = new AtomicLong();
    private final ReadScheduler scheduler = new ReadScheduler(4, clock::get);
    private final Deque<Runnable> onThreads = new ArrayDeque<>();
    private final List<String> done = new ArrayList<>();

    @Test
    void oneAddressLeavesAThreadForTheOthers() {
        IntStream.range(0, 50).forEach(connection -> ask("flood", SLOW));
        assertThat(onThreads).hasSize(3);

        ask("quiet", 1);
        onThreads.removeLast().run();
        assertThat(done).containsExactly("quiet");
    }

    @Test
    void ownersWithSlowQueriesShareHalfOfTheThreadsAndAllFinish() {
        List<String> owners = List.of("a", "b", "c");
        owners.forEach(owner -> ask(owner, SLOW / 2));
        runAll();
        List.of("b", "c", "b", "c").forEach(owner -> ask(owner, 0));

        assertThat(onThreads).hasSize(2);
        runAll();
        assertThat(done).containsExactly("a", "b", "c", "b", "c", "b", "c");
    }

    @Test
    void aNewcomerNeedNotWaitForAllWhoCameBefore() {
        List<String> strangers =
                IntStream.range(0, 100).mapToObj(Integer::toString).toList();
        strangers.forEach(stranger -> ask(stranger, SLOW));
        ask("quiet", 1);

        runAll();
        assertThat(done.indexOf("quiet")).isLessThan(8);
        assertThat(done).containsAll(strangers);
    }

    private void ask(String owner, long nanos) {
        scheduler.executor(owner, onThreads::add).execute(() -> {
            clock.addAndGet(nanos);
            done.add(owner);
        });
    }

    private void runAll() {
        while (!onThreads.isEmpty()) {
            onThreads.remove().run();
        }
    }
}
