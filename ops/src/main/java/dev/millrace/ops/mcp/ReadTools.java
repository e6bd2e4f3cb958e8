package dev.millrace.ops.mcp;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Replies;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayRefusal;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** The tools that find events. */
record ReadTools(Agent agent) {
    static final Parameter KINDS =
            Parameter.kinds("Only these kinds: 1 is a note, 9 a group's chat message, 30023 an article.");
    static final Parameter AUTHORS = Parameter.texts("authors", "Only by these public keys, in hex or as npubs.");
    static final Parameter TOPICS = Parameter.texts("topics", "Only with one of these hashtags.");
    static final Parameter MENTIONS = Parameter.texts("mentions", "Only those that tag one of these public keys.");
    static final Parameter GROUP = Parameter.text("group", "Only in the group with this id.");

    private static final Parameter SINCE = Parameter.time("since", "Only from this time on.");
    private static final Parameter UNTIL = Parameter.time("until", "Only up to this time.");
    private static final int TOPIC_SAMPLE_SIZE = 500;
    private static final int MAX_TOPICS_PER_EVENT = 100;
    private static final int MAX_REPLIES = 100;

    List<Tool> tools() {
        return List.of(
                Tool.reading(
                        "search",
                        "Finds events by their words, best first, also in private groups that you belong to.",
                        this::search,
                        Parameter.text("query", "The words to find.").required(),
                        KINDS,
                        AUTHORS,
                        TOPICS,
                        GROUP,
                        SINCE,
                        UNTIL,
                        Parameter.LIMIT),
                Tool.reading(
                        "query",
                        "Lists the newest events that meet all the conditions given. For older ones, call again with"
                                + " until. Long content is cut, unless you ask for the event by its id.",
                        this::query,
                        Parameter.texts("ids", "Only these event ids."),
                        KINDS,
                        AUTHORS,
                        TOPICS,
                        MENTIONS,
                        GROUP,
                        SINCE,
                        UNTIL,
                        Parameter.LIMIT),
                Tool.reading(
                        "get_thread",
                        "Gives an event in full, the root of its conversation, and the replies, oldest first.",
                        this::thread,
                        Parameter.text("id", "Any event of the conversation.").required()),
                Tool.reading(
                        "list_topics",
                        "Lists today's trending hashtags, if the relay weighs them by trust. Otherwise, or with group or since, it lists the commonest in the "
                                + TOPIC_SAMPLE_SIZE + " newest notes, messages and articles.",
                        this::topics,
                        GROUP,
                        SINCE,
                        Parameter.LIMIT),
                Tool.reading(
                        "get_stats",
                        "Gives your own public key, the relay's description, and counts of what you can read there.",
                        input -> stats()));
    }

    private ObjectNode query(ToolInput input) throws IOException {
        int length = input.texts("ids").isEmpty() ? ToolResults.BRIEF_CONTENT_LENGTH : ToolResults.FULL_CONTENT_LENGTH;
        return ToolResults.events(agent.query(event -> ToolResults.event(event, length), input.filter()));
    }

    private ObjectNode search(ToolInput input) throws IOException {
        Filter filter = input.filter().withSearch(input.text("query"));
        if (agent.information().lacks(50)) {
            throw new Refused(Outcome.UNSUPPORTED, "this relay cannot search; use query");
        }
        return ToolResults.events(agent.query(ToolResults::brief, filter));
    }

    private ObjectNode thread(ToolInput input) throws IOException {
        Event event = agent.requireEvent(input.text("id"));
        String root = Replies.rootOf(event);
        Filter replies = Filter.ALL.withKinds(Replies.KINDS).withLimit(MAX_REPLIES);
        List<String> rootAndEventIds = List.of(root, event.id());
        List<ObjectNode> found = agent.query(
                ToolResults::brief,
                Filter.ALL.withIds(List.of(root)).withLimit(1),
                replies.withTag("e", rootAndEventIds),
                replies.withTag("E", rootAndEventIds));
        ObjectNode thread = Json.object().set("event", ToolResults.event(event, ToolResults.FULL_CONTENT_LENGTH));
        found.stream()
                .filter(other -> ToolResults.id(other).equals(root) && !root.equals(event.id()))
                .forEach(first -> thread.set("root", first));
        return thread.setAll(ToolResults.list(
                "replies",
                found.stream()
                        .filter(other -> !rootAndEventIds.contains(ToolResults.id(other)))
                        .sorted(ToolResults.OLDEST_FIRST)));
    }

    private ObjectNode topics(ToolInput input) throws IOException {
        Filter filter = input.filter();
        boolean isUnfiltered = filter.tags().isEmpty() && filter.since() == Filter.ALL.since();
        JsonNode trends = isUnfiltered && agent.rankingKey().isPresent() ? agent.trends() : Json.object();
        if (trends.path("hashtags").isEmpty()) {
            return mostFrequentTopics(input);
        }
        Stream<ObjectNode> trending = trends.path("hashtags")
                .valueStream()
                .limit(input.limit())
                .map(trend -> Json.object()
                        .put(
                                "topic",
                                ToolResults.truncateLabel(trend.path("tag").asText()))
                        .put("events", trend.path("events").asLong())
                        .put("authors", trend.path("authors").asInt())
                        .put("weight", trend.path("weight").asDouble()));
        return Json.object()
                .put("trending_since", trends.path("since").asLong())
                .put("can_be_gamed", !trends.path("seeded").asBoolean())
                .set(ToolResults.UNTRUSTED, ToolResults.list("topics", trending));
    }

    private ObjectNode mostFrequentTopics(ToolInput input) throws IOException {
        List<List<String>> sample = agent.query(
                event -> event.tagValues("t").stream()
                        .map(ToolResults::truncateLabel)
                        .distinct()
                        .limit(MAX_TOPICS_PER_EVENT)
                        .toList(),
                input.filter()
                        .withKinds(List.of(Kinds.NOTE, Replies.CHAT, Kinds.ARTICLE))
                        .withLimit(TOPIC_SAMPLE_SIZE));
        Map<String, Integer> counts = new TreeMap<>();
        sample.stream().flatMap(List::stream).forEach(topic -> counts.merge(topic, 1, Integer::sum));
        Stream<ObjectNode> mostFrequent = counts.entrySet().stream()
                .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
                .limit(input.limit())
                .map(topic -> Json.object().put("topic", topic.getKey()).put("events", topic.getValue()));
        return Json.object()
                .put("sampled", sample.size())
                .set(ToolResults.UNTRUSTED, ToolResults.list("topics", mostFrequent));
    }

    private ObjectNode stats() throws IOException {
        RelayConnection relay = agent.connection();
        RelayInformation information = agent.information();
        ObjectNode stats = Json.object().put("relay", agent.url()).put("your_pubkey", agent.pubkey());
        ObjectNode untrusted = stats.putObject(ToolResults.UNTRUSTED);
        for (String field : List.of("name", "description")) {
            untrusted.put(
                    field,
                    ToolResults.truncateLabel(information.document().path(field).asText()));
        }
        if (information.lacks(45)) {
            return stats.put("no_counts_because", "this relay cannot count");
        }
        try {
            Filter lastDay =
                    Filter.ALL.withSince(Instant.now().minus(Duration.ofDays(1)).getEpochSecond());
            return stats.put("events", relay.count(List.of(Filter.ALL)))
                    .put("events_in_last_day", relay.count(List.of(lastDay)))
                    .put("profiles", relay.count(List.of(Filter.ALL.withKinds(List.of(Kinds.PROFILE)))));
        } catch (RelayRefusal e) {
            untrusted.put("no_counts_because", e.reason().text());
            return stats;
        }
    }
}
