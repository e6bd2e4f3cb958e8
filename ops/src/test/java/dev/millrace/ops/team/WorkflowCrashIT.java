package dev.millrace.ops.team;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.millrace.ops.ServerProcess;
import dev.millrace.ops.TestClient;
import dev.millrace.ops.TestRelay;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WorkflowCrashIT {
    @Test
    void anEndpointThatIsBackGetsEveryEventInOrderThroughAKill(@TempDir Path folder) throws Exception {
        List<Author> authors = Stream.generate(Author::stranger).limit(3).toList();
        List<Event> notes = IntStream.range(0, 60)
                .mapToObj(i -> authors.get(i % 3).note("" + i))
                .toList();
        try (Endpoint endpoint = new Endpoint()) {
            Path file = Files.writeString(
                    folder.resolve("workflows.toml"), "[all]\nfilter = {}\nwebhook = '" + endpoint.url("/") + "'");
            String[] settings = {"workflows.file=" + file, "limits.rate_limit=false"};
            try (ServerProcess relay = new ServerProcess(folder.resolve("data"), settings);
                    TestClient client = relay.connect()) {
                client.store(notes.subList(0, 20).toArray(Event[]::new));
                await().atMost(TestRelay.TIMEOUT)
                        .until(() -> endpoint.acceptedContents("/").size() == 20);
                endpoint.answer("/", 503);
                client.store(notes.subList(20, 60).toArray(Event[]::new));
                await().atMost(TestRelay.TIMEOUT).until(() -> endpoint.at("/").size() > 22);
            }
            endpoint.answer("/", 200);
            try (ServerProcess again = new ServerProcess(folder.resolve("data"), settings)) {
                await().atMost(TestRelay.TIMEOUT)
                        .until(() -> Set.copyOf(endpoint.acceptedContents("/")).size() == 60);
            }

            List<Event> taken = endpoint.at("/").stream()
                    .filter(request -> request.status() == 200)
                    .map(Endpoint.Received::event)
                    .distinct()
                    .toList();
            assertThat(taken.stream().collect(Collectors.groupingBy(Event::pubkey)))
                    .isEqualTo(notes.stream().collect(Collectors.groupingBy(Event::pubkey)));
        }
    }
}
