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

/** Words tallies and peers' states for a person. */
final class Reports {
    private Reports() {}

    static String counts(JsonNode tally) {
        return String.format(
                Locale.ROOT,
                "had %d, needed %d, sent %d, received %d, refused %d",
                sum(tally, "had"),
                sum(tally, "needed"),
                sum(tally, "sent"),
                sum(tally, "received"),
                sum(tally, "refused_here", "refused_there"));
    }

    /** Of what has been found so far. */
    static double progress(JsonNode tally) {
        long done = sum(
                tally,
                "received",
                "sent",
                "duplicates",
                "refused_here",
                "refused_there",
                "withheld",
                "missing",
                "withdrawn",
                "failed");
        return done / (double) sum(tally, "needed", "offered");
    }

    static List<String> summary(JsonNode tally) {
        List<String> lines = new ArrayList<>();
        String outcome = tally.path("dry_run").asBoolean()
                ? "had " + sum(tally, "had") + ", would fetch " + sum(tally, "needed") + ", would send "
                        + sum(tally, "offered")
                : counts(tally);
        lines.add(outcome + ", bytes " + sum(tally, "bytes_sent") + " out and " + sum(tally, "bytes_received") + " in");
        lines.addAll(reasons(tally));
        remark(lines, sum(tally, "duplicates"), "had arrived by another way");
        remark(lines, sum(tally, "skipped"), "skipped: refused before (--afresh tries again)");
        remark(lines, sum(tally, "withheld"), "withheld: private and protected events are never pushed");
        if (tally.has("paged_because")) {
            lines.add("  paged with REQ, because " + tally.path("paged_because").asText());
        }
        return lines;
    }

    static List<String> reasons(JsonNode tally) {
        return tally.path("reasons")
                .propertyStream()
                .flatMap(group -> group.getValue()
                        .propertyStream()
                        .map(reason -> "  " + reason.getValue() + " "
                                + group.getKey().replace('_', ' ') + ": " + reason.getKey()))
                .toList();
    }

    static String followed(JsonNode list) {
        return "following " + list.path("key").asText() + ": " + list.path("relays")
                + (list.path("relays").asInt() == 1 ? " relay listed" : " relays listed")
                + (list.hasNonNull("fault") ? "; " + list.path("fault").asText() : "");
    }

    /** A line of text for each aspect of a peer, the URL first. */
    static ObjectNode brief(JsonNode peer) {
        ObjectNode lines = Json.object().put("url", peer.path("url").asText());
        lines.put("syncs", peer.path("dir").asText() + " " + new Reason(scope(peer)));
        if (peer.has("listed_by")) {
            lines.put("listed_by", peer.path("listed_by").asText());
        }
        if (peer.path("trusted").asBoolean()) {
            lines.put("trust", peer.path("trust").asText("given"));
        }
        lines.put("state", peer.path("state").asText() + (peer.has("health") ? ", health " + peer.path("health") : ""));
        if (peer.has("in_step")) {
            lines.put("distance", distance(peer));
        }
        if (peer.path("lag_seconds").isNumber()) {
            lines.put("lag", peer.path("lag_seconds") + " s");
        }
        JsonNode pass = peer.path("last_pass");
        if (pass.isObject()) {
            lines.put("last_pass", time(pass) + " in " + pass.path("millis") + " ms: " + counts(pass));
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

    private static String scope(JsonNode peer) {
        if (peer.has("outbox_authors")) {
            return "outbox, authors: " + peer.path("outbox_authors");
        }
        String window = peer.has("window_seconds")
                ? "the last " + span(peer.path("window_seconds").asLong()) + " of "
                : "";
        return Stream.concat(
                        Stream.of(peer.path("filter")),
                        peer.path("more_filters").valueStream())
                .map(JsonNode::toString)
                .collect(Collectors.joining(" or ", window, ""));
    }

    private static String span(long seconds) {
        return seconds % 86_400 == 0
                ? seconds / 86_400 + "d"
                : seconds % 3600 == 0 ? seconds / 3600 + "h" : seconds + "s";
    }

    private static String distance(JsonNode peer) {
        String counts = sum(peer, "lacking_here", "lacking_there") > 0
                ? peer.path("lacking_here") + " to fetch and " + peer.path("lacking_there") + " to send"
                : peer.path("in_step").asBoolean() ? "in step" : "not known";
        return peer.hasNonNull("why") ? counts + ": " + peer.path("why").asText() : counts;
    }

    private static void remark(List<String> lines, long count, String text) {
        if (count > 0) {
            lines.add("  " + count + " " + text);
        }
    }

    private static Instant time(JsonNode happening) {
        return Instant.ofEpochSecond(happening.path("at").asLong());
    }

    private static long sum(JsonNode tally, String... names) {
        return Stream.of(names).mapToLong(name -> tally.path(name).asLong()).sum();
    }
}
