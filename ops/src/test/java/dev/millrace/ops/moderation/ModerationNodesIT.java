package dev.millrace.ops.moderation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.ops.Cli;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Request;
import dev.millrace.schemas.log.Source;
import dev.millrace.validator.control.ControlLog;
import java.nio.file.Path;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A second node's moderation, with a control follower of its own, on a running relay's log. */
class ModerationNodesIT {
    @Test
    void twoNodesWriteOneChainAndAFullDiskStopsOnlyWrites(@TempDir Path data) {
        AtomicLong freeBytes = new AtomicLong(100);
        try (TestRelay relay = TestRelay.start(data);
                ControlLog control = new ControlLog(relay.node().log(), relay.node()::fail);
                Moderation other = new Moderation(
                        relay.node().log(),
                        control,
                        relay.node().intake(),
                        relay.node().store(),
                        new DiskFloor(freeBytes::get, 50),
                        Clock.systemUTC(),
                        relay.node()::fail)) {
            Moderation own = relay.node().moderation();
            IntStream.range(0, 20)
                    .mapToObj(kind -> (kind % 2 == 0 ? own : other)
                            .call(Act.OPERATOR, "disallowkind", List.of("" + (100 + kind))))
                    .toList()
                    .forEach(CompletableFuture::join);
            List<AuditEntry> entries = new ArrayList<>();
            assertThat(own.audit().read(entries::add).fault()).isEmpty();
            assertThat(entries)
                    .map(entry -> entry.act().parameters())
                    .hasSize(20)
                    .doesNotHaveDuplicates();

            Request publish =
                    new Request.Publish(Unverified.of(Author.stranger().note("hello")), Source.IMPORT);
            freeBytes.set(10);
            other.disk().measure();
            assertThat(other.door().submit(publish).join().message()).startsWith("error: the relay's disk");
            assertThat(relay.heldIds(Filter.ALL)).isEmpty();
            freeBytes.set(100);
            other.disk().measure();
            assertThat(other.door().submit(publish).join()).isEqualTo(Verdict.STORED);

            ControlChange seventh = entries.get(6).toChange();
            control.write(List.of(ControlChange.put(
                            seventh.section(),
                            seventh.name(),
                            seventh.value().orElseThrow().replace("disallow", "allow"))))
                    .join();
            Cli.Result verified = relay.run("audit", "--verify");
            assertThat(verified.status()).isEqualTo(1);
            assertThat(verified.err()).contains("entry 7 has been altered");
        }
    }
}
