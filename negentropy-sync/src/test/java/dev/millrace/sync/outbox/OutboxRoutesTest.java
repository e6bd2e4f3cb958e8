package dev.millrace.sync.outbox;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.RelayAddress;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class OutboxRoutesTest {
    private static final Map<String, RelayList> LISTS = Map.of(
            "ann", list("a b c", "in"),
            "bob", list("b d", ""),
            "cat", list("e", "f g"));

    private static RelayList list(String write, String read) {
        return new RelayList(0, "", addresses(write), addresses(read));
    }

    private static List<RelayAddress> addresses(String hosts) {
        return Stream.of(hosts.split(" "))
                .flatMap(host -> RelayAddress.parse("wss://" + host).stream())
                .toList();
    }

    private static OutboxRoutes plan(int maxRelays) {
        return OutboxRoutes.plan(
                new OutboxRoutes.Keys(Set.of("ann", "bob", "dan"), Set.of("bob", "cat")), LISTS, maxRelays);
    }

    @Test
    void takesEveryListedRelayIfTheyFit() {
        OutboxRoutes routes = plan(20);

        assertThat(routes.relays()).containsOnlyKeys("wss://a", "wss://b", "wss://c", "wss://d", "wss://f", "wss://g");
        assertThat(routes.relays()).containsEntry("wss://b", new OutboxRoutes.Keys(Set.of("ann", "bob"), Set.of()));
        assertThat(routes.unlisted()).isEqualTo(new OutboxRoutes.Keys(Set.of("dan"), Set.of("bob")));
    }

    @Test
    void givesEachKeyOneRelayBeforeAnyGetsMore() {
        assertThat(plan(2).relays()).containsOnlyKeys("wss://b", "wss://f");
        assertThat(plan(2).overLimit().all()).isEmpty();
    }

    @Test
    void putsAuthorsFirstAndNamesWhoIsLeftOut() {
        assertThat(plan(1).relays()).containsOnlyKeys("wss://b");
        assertThat(plan(1).overLimit().all()).containsExactly("cat");
    }
}
