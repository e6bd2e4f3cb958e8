package dev.millrace.ops.access;

import static dev.millrace.ops.access.GuardedRelay.OWNER;
import static dev.millrace.ops.access.GuardedRelay.RELAY;
import static dev.millrace.ops.access.GuardedRelay.WEB;
import static dev.millrace.ops.access.GuardedRelay.only;
import static dev.millrace.ops.access.GuardedRelay.stored;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.ops.TestClient;
import dev.millrace.ops.web.WebClient;
import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Looks for one event on every read path. */
final class ReadPaths {
    static final Set<String> ALL = Set.of(
            "live",
            "live stream",
            "REQ",
            "COUNT",
            "search",
            "negentropy",
            "REST",
            "REST filter",
            "snippet",
            "stream",
            "page",
            "search page");

    /** Version 1, and an empty list of ids for the whole range: the answer lists all that the relay shows. */
    private static final String KNOWS_NOTHING = "6100000200";

    private static final HttpClient HTTP =
            HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    private ReadPaths() {}

    /** Publishes an event while the reader (null for nobody) listens, runs {@code then}, and asks for it in each way. */
    static Set<String> showing(Author reader, Author author, int kind, Consumer<Event> then, String... tags) {
        String word = "w" + UUID.randomUUID().toString().replace("-", "");
        Event event = author.event(Author.now(), kind, word + " hush", tags);
        Event last = OWNER.note("after " + word);
        String filter = FilterJson.write(only(event)).toString();
        String streamed = FilterJson.write(Filter.ALL.withIds(List.of(event.id(), last.id())))
                .toString();
        Map<String, Boolean> shown = new HashMap<>();
        try (TestClient client =
                        reader == null ? RELAY.connect() : RELAY.connect().as(reader);
                Stream<String> stream = stream(reader, streamed)) {
            client.subscribe("live", filter);
            stored(event);
            stored(last);
            shown.put("live", client.liveSoFar("live").contains(event));
            shown.put("live stream", carries(stream, event, last.id()));
            then.accept(event);
            shown.put("REQ", client.ask(filter).events().contains(event));
            shown.put("COUNT", client.count(filter).path("count").asInt() == 1);
            shown.put("search", client.ask(Filter.ALL.withSearch(word)).events().contains(event));
            client.send("[\"NEG-OPEN\",\"n\"," + filter + ",\"" + KNOWS_NOTHING + "\"]");
            shown.put(
                    "negentropy",
                    client.next("n", "NEG-MSG", "NEG-ERR").toString().contains(event.id()));
        }
        try (Stream<String> stream = stream(reader, filter)) {
            shown.put("stream", carries(stream, event, "event: eose"));
        }
        Map.of(
                        "REST", fetch(reader, "GET", "/api/events/" + event.id(), ""),
                        "REST filter",
                                fetch(
                                        reader,
                                        "POST",
                                        "/api/events/filter",
                                        FilterJson.write(only(event).withLimit(1))
                                                .toString()),
                        "snippet", fetch(reader, "GET", "/api/search?q=" + word, ""),
                        "page",
                                fetch(
                                        reader,
                                        "GET",
                                        "/"
                                                + new Nip19.Note(
                                                                event.id(),
                                                                List.of(),
                                                                Optional.empty(),
                                                                OptionalInt.empty())
                                                        .encode(),
                                        ""),
                        "search page", fetch(reader, "GET", "/?q=" + word, ""))
                .forEach((readPath, text) -> shown.put(readPath, text.contains("hush")));
        return shown.keySet().stream().filter(shown::get).collect(Collectors.toSet());
    }

    /** The lines of server-sent events, or of the refusal. */
    static Stream<String> stream(Author reader, String filter) {
        String target = "/api/stream?filter=" + WebClient.encode(filter);
        HttpRequest.Builder request = HttpRequest.newBuilder(URI.create(WEB.url(target)));
        if (reader != null) {
            request.header("Authorization", WEB.token(reader, "GET", target, ""));
        }
        return HTTP.sendAsync(request.build(), HttpResponse.BodyHandlers.ofLines())
                .join()
                .body();
    }

    private static boolean carries(Stream<String> lines, Event event, String end) {
        return lines.takeWhile(line -> !line.contains(end)).anyMatch(line -> line.contains(event.sig()));
    }

    private static String fetch(Author reader, String method, String target, String body) {
        return (reader == null
                        ? WEB.send(method, target, body.getBytes(UTF_8))
                        : WEB.signed(reader, method, target, body))
                .text();
    }
}
