package dev.millrace.ops.federation;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.sync.client.Reason;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Formats the counts of passes and the states of peers as text. */
final class SyncReports {
    private SyncReports() {}

    static String describeCounts(JsonNode counters) {
        return String.format(
                Locale.ROOT,
                "had %d, needed %d, sent %d, received %d, refused %d",
                sum(counters, "had"),
                sum(counters, "needed"),
                sum(counters, "sent"),
                sum(counters, "received"),
                sum(counters, "refused_here", "refused_there"));
    }

    /** The fraction that is done, of the differences found so far. */
    static double progress(JsonNode counters) {
        long done = sum(
                counters,
                "received",
                "sent",
                "duplicates",
                "refused_here",
                "refused_there",
                "withheld",
                "missing",
                "withdrawn",
                "failed");
        return done / (double) sum(counters, "needed", "offered");
    }

    static List<String> summary(JsonNode counters) {
        List<String> lines = new ArrayList<>();
        String outcome = counters.path("dry_run").asBoolean()
                ? "had " + sum(counters, "had") + ", would fetch " + sum(counters, "needed") + ", would send "
                        + sum(counters, "offered")
                : describeCounts(counters);
        lines.add(outcome + ", bytes " + sum(counters, "bytes_sent") + " out and " + sum(counters, "bytes_received")
                + " in");
        lines.addAll(reasons(counters));
        addCountLine(lines, sum(counters, "duplicates"), "had arrived by another way");
        addCountLine(lines, sum(counters, "skipped"), "skipped: refused before (--afresh tries again)");
        addCountLine(lines, sum(counters, "withheld"), "withheld: private and protected events are never pushed");
        if (counters.has("paged_because")) {
            lines.add("  paged with REQ, because "
                    + counters.path("paged_because").asText());
        }
        return lines;
    }

    static List<String> reasons(JsonNode counters) {
        return counters.path("reasons")
                .propertyStream()
                .flatMap(group -> group.getValue()
                        .propertyStream()
                        .map(reason -> "  " + reason.getValue() + " "
                                + group.getKey().replace('_', ' ') + ": " + reason.getKey()))
                .toList();
    }

    static String describeFollowedList(JsonNode list) {
        return "following " + list.path("key").asText() + ": " + list.path("relays")
                + (list.path("relays").asInt() == 1 ? " relay listed" : " relays listed")
                + (list.hasNonNull("fault") ? "; " + list.path("fault").asText() : "");
    }

    /** A line of text for each aspect of a peer, the URL first. */
    static ObjectNode describePeer(JsonNode peer) {
        ObjectNode lines = Json.object().put("url", peer.path("url").asText());
        lines.put("syncs", peer.path("dir").asText() + " " + new Reason(describeScope(peer)));
        if (peer.has("listed_by")) {
            lines.put("listed_by", peer.path("listed_by").asText());
        }
        if (peer.path("trusted").asBoolean()) {
            lines.put("trust", peer.path("trust").asText("given"));
        }
        lines.put("state", peer.path("state").asText() + (peer.has("health") ? ", health " + peer.path("health") : ""));
        if (peer.has("in_step")) {
            lines.put("distance", describeBacklog(peer));
        }
        if (peer.path("lag_seconds").isNumber()) {
            lines.put("lag", peer.path("lag_seconds") + " s");
        }
        JsonNode pass = peer.path("last_pass");
        if (pass.isObject()) {
            lines.put("last_pass", time(pass) + " in " + pass.path("millis") + " ms: " + describeCounts(pass));
        }
        JsonNode totals = peer.path("totals");
        if (totals.isObject()) {
            lines.put(
                    "in_all",
                    "sent " + sum(totals, "sent") + ", received " + sum(totals, "received") + ", refused here "
                            + sum(totals, "refused_here") + ", refused there " + sum(totals, "refused_there"));
        }
        JsonNode error = peer.path("last_error");
        return error.isObject()
                ? lines.put(
                        "last_error", time(error) + ": " + error.path("message").asText())
                : lines;
    }

    private static String describeScope(JsonNode peer) {
        if (peer.has("outbox_authors")) {
            return "outbox, authors: " + peer.path("outbox_authors");
        }
        String window = peer.has("window_seconds")
                ? "the last " + formatSpan(peer.path("window_seconds").asLong()) + " of "
                : "";
        return Stream.concat(
                        Stream.of(peer.path("filter")),
                        peer.path("more_filters").valueStream())
                .map(JsonNode::toString)
                .collect(Collectors.joining(" or ", window, ""));
    }

    private static String formatSpan(long seconds) {
        return seconds % 86_400 == 0
                ? seconds / 86_400 + "d"
                : seconds % 3600 == 0 ? seconds / 3600 + "h" : seconds + "s";
    }

    private static String describeBacklog(JsonNode peer) {
        String counts = sum(peer, "lacking_here", "lacking_there") > 0
                ? peer.path("lacking_here") + " to fetch and " + peer.path("lacking_there") + " to send"
                : peer.path("in_step").asBoolean() ? "in step" : "not known";
        return peer.hasNonNull("why") ? counts + ": " + peer.path("why").asText() : counts;
    }

    private static void addCountLine(List<String> lines, long count, String text) {
        if (count > 0) {
            lines.add("  " + count + " " + text);
        }
    }

    private static Instant time(JsonNode entry) {
        return Instant.ofEpochSecond(entry.path("at").asLong());
    }

    private static long sum(JsonNode counters, String... names) {
        return Stream.of(names).mapToLong(name -> counters.path(name).asLong()).sum();
    }
}
