package dev.millrace.ops.client;

import static java.util.Objects.requireNonNull;

import dev.millrace.schemas.event.Event;
import dev.millrace.sync.client.ClientOptions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Where {@code publish} sends events. */
sealed interface Destinations extends AutoCloseable permits Destinations.Named, OutboxPublisher {
    /** Returns the results by relay URL, and then by the id of each event that was routed to that relay. */
    Map<String, Map<String, Publisher.Result>> publish(List<Event> events);

    @Override
    void close();

    /** Every event goes to every relay. */
    final class Named implements Destinations {
        private final Map<String, Publisher> publishers = new LinkedHashMap<>();

        Named(List<String> urls, ClientOptions options) {
            urls.forEach(url -> publishers.put(url, new Publisher(url, options)));
        }

        @Override
        public Map<String, Map<String, Publisher.Result>> publish(List<Event> events) {
            return ParallelRelays.run(
                    publishers.keySet(),
                    url -> requireNonNull(publishers.get(url)).publish(events),
                    (url, fault) -> {});
        }

        @Override
        public void close() {
            publishers.values().forEach(Publisher::close);
        }
    }
}
