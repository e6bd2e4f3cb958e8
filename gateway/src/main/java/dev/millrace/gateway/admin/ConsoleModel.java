package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.millrace.gateway.pages.Previews;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import java.util.List;
import java.util.Map;

/**
 * What the console's templates are given.
 *
 * @param query the text in the tab's search box
 * @param page counts from 0
 * @param results by method name. A method that failed is absent, and has a notice.
 */
@Internal
public record ConsoleModel(
        ConsoleTab tab,
        SignedInUser admin,
        String query,
        int page,
        Map<String, JsonNode> results,
        List<ConsoleNotice> notices,
        Previews previews,
        String owner) {
    private static final int ROWS_PER_PAGE = 25;

    public JsonNode result(String method) {
        return results.getOrDefault(method, MissingNode.getInstance());
    }

    public List<JsonNode> all(String method) {
        return result(method).valueStream().toList();
    }

    public boolean isBanned(String pubkey) {
        return result("listbannedpubkeys")
                .valueStream()
                .anyMatch(ban -> ban.path("pubkey").asText().equals(pubkey));
    }

    public List<JsonNode> held() {
        return all("listeventsneedingmoderation").stream()
                .filter(entry -> entry.has("event"))
                .toList();
    }

    public Event eventOf(JsonNode held) {
        return EventJson.parse(held.path("event").toString());
    }

    /** The rows on this page, or on the last page if the list is too short. */
    public List<JsonNode> onPage(List<JsonNode> rows) {
        int first = Math.min(page, lastPage(rows)) * ROWS_PER_PAGE;
        return rows.subList(first, Math.min(rows.size(), first + ROWS_PER_PAGE));
    }

    public int lastPage(List<JsonNode> rows) {
        return Math.max(0, rows.size() - 1) / ROWS_PER_PAGE;
    }

    public String href(int otherPage) {
        return tab.href() + "&page=" + otherPage;
    }

    public String filter() {
        return ConsoleTab.filter(query);
    }
}
