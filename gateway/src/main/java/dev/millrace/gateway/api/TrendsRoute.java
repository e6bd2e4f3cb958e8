package dev.millrace.gateway.api;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.Reputation;
import java.util.List;

/** The last day's trending hashtags, notes and people. It returns ids and keys, which the client then fetches. */
record TrendsRoute(Services services) {
    Reply handle(Call call) {
        long limit = call.number("limit").orElse((long) Reputation.MAX_TRENDS);
        if (limit < 1 || limit > Reputation.MAX_TRENDS) {
            throw Refused.invalid("limit must be from 1 to " + Reputation.MAX_TRENDS);
        }
        try (View view = new View(services, call)) {
            Reputation reputation = view.reputation().orElseThrow(Reputation::notReady);
            Reputation.Trends trends = reputation.trends();
            ObjectNode json = Json.object();
            ObjectNode data =
                    json.putObject("data").put("since", trends.since()).put("seeded", reputation.isSeeded());
            write(trends.hashtags(), "tag", limit, data.putArray("hashtags"));
            write(trends.notes(), "id", limit, data.putArray("notes"));
            write(trends.people(), "pubkey", limit, data.putArray("people"));
            if (!reputation.isSeeded()) {
                json.put(
                        "notice",
                        "this relay has no seeds for trust, so anyone who makes many keys can game these lists");
            }
            return Reply.json(200, json);
        }
    }

    private static void write(List<Reputation.Trend> trends, String subject, long limit, ArrayNode list) {
        trends.stream()
                .limit(limit)
                .forEach(trend -> list.addObject()
                        .put(subject, trend.subject())
                        .put("weight", trend.weight())
                        .put("authors", trend.authors())
                        .put("events", trend.events()));
    }
}
