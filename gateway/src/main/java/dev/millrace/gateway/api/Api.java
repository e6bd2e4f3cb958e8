package dev.millrace.gateway.api;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.PublicUrls;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The REST API's route table, under {@code /api}. A test checks that it matches {@code openapi.json}. */
public final class Api {
    private Api() {}

    public static List<Route> routes(Services services) {
        return routes(services, List.of());
    }

    /** The same, plus the routes in {@code extraRoutes}, which {@code GET /api} then lists too. */
    @Internal
    public static List<Route> routes(Services services, List<Route> extraRoutes) {
        TokenStreams tokenStreams = new TokenStreams(services.control());
        EventRoutes events = new EventRoutes(services);
        QueryRoutes queries = new QueryRoutes(services);
        Reply document = Reply.resource(Api.class, "openapi.json", Reply.JSON);
        List<Route> routes = new ArrayList<>();
        Stream.of(
                        new Route("POST", "/api/events", "Publish an event", events::publish),
                        new Route("DELETE", "/api/events/{id}", "Delete an event", events::delete))
                .forEach(route -> routes.add(route.withScope(Token.Scope.WRITE)));
        Stream.of(
                        Route.of("GET", "/api/events", "List the events between two times", queries::between),
                        new Route("POST", "/api/events/filter", "List the events that match a filter", queries::filter),
                        Route.of("GET", "/api/events/{id}", "Fetch an event", events::fetch),
                        Route.of("GET", "/api/events/{id}/thread", "Fetch an event's thread as a tree", events::thread),
                        new Route("GET", "/api/search", "Search, with scores and snippets", queries::search),
                        Route.of(
                                "GET",
                                "/api/trends",
                                "List the last day's hashtags, notes and people",
                                new TrendsRoute(services)::handle),
                        Route.of(
                                "GET",
                                "/api/stream",
                                "Follow a filter as server-sent events",
                                call -> EventStream.open(services, call, tokenStreams)))
                .forEach(route -> routes.add(route.withScope(Token.Scope.READ)));
        routes.addAll(extraRoutes);
        routes.add(Route.of("GET", "/api/openapi.json", "Describe these routes", call -> document));
        routes.add(Route.of(
                "GET",
                "/api",
                "List these routes",
                call -> index(routes, PublicUrls.of(services.control()).linkPath(call.headers()))));
        return List.copyOf(routes);
    }

    private static Reply index(List<Route> routes, String base) {
        ObjectNode json = Json.object();
        ArrayNode list = json.putObject("data")
                .put("openapi", base + "/api/openapi.json")
                .putArray("routes");
        for (Route route : routes) {
            list.addObject()
                    .put("method", route.method())
                    .put("path", base + route.path())
                    .put("summary", route.summary());
        }
        return Reply.json(200, json);
    }
}
