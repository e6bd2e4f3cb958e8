package dev.millrace.validator.relay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FairExecutorTest {
    @Test
    void anAddressThatFillsTheQueueKeepsNoOtherWaiting() {
        List<String> order = new CopyOnWriteArrayList<>();
        CompletableFuture<Boolean> started = new CompletableFuture<>();
        CompletableFuture<Boolean> go = new CompletableFuture<>();
        try (FairExecutor executor = new FairExecutor("test")) {
            executor.run(() -> started.complete(true) && go.join());
            started.join();
            List<CompletableFuture<Boolean>> flood = IntStream.range(0, 1100)
                    .mapToObj(number -> executor.run(from("2001:db8::" + number), () -> order.add("flood " + number)))
                    .toList();
            CompletableFuture<Boolean> other = executor.run(from("192.0.2.1"), () -> order.add("other"));

            go.complete(true);

            assertThat(other.join()).isTrue();
            assertThat(flood.get(1023).join()).isTrue();
            assertThat(flood.get(1024)).isCompletedExceptionally();
            assertThat(order).startsWith("flood 0", "other", "flood 1", "flood 2");
        }
    }

    private static Source from(String address) {
        return new Source(Origin.CLIENT, address, Set.of());
    }
}
