package dev.millrace.gateway.media;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.api.Router;
import dev.millrace.schemas.api.Internal;
import io.undertow.server.HttpHandler;
import io.undertow.server.HttpServerExchange;
import io.undertow.util.HttpString;
import io.undertow.util.Methods;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/**
 * Handles Blossom requests, whose authentication, size limits and CORS rules differ from the API's. Safe on any thread.
 */
@Internal
public final class BlossomHandler implements HttpHandler {
    private static final Predicate<String> IS_BLOSSOM_PATH = Pattern.compile(
                    "/upload|/mirror|/media|/report|/list/[^/]+|/[0-9a-fA-F]{64}(\\.[^/]{0,32})?")
            .asMatchPredicate();
    private static final Reply DISABLED =
            Reply.error(404, "not-found: this relay takes no uploads (its setting media.enabled)");
    private static final Reply UNSUPPORTED =
            Reply.error(404, "unsupported: this relay has only Blossom's /upload, /list and /SHA256");

    private final Router router;
    private final Optional<BlobStore> store;

    public BlossomHandler(Services services) {
        store = services.integrations().media();
        List<Route> routes = new ArrayList<>();
        store.ifPresent(blobs -> routes.addAll(new BlossomRoutes(services, blobs).routes()));
        for (String path : store.isPresent() ? List.of("/mirror", "/media", "/report") : List.of("/upload")) {
            for (String method : List.of("PUT", "HEAD")) {
                routes.add(Route.of(
                        method, path, "Say that it is absent", call -> store.isPresent() ? UNSUPPORTED : DISABLED));
            }
        }
        BlossomAuth auth = new BlossomAuth(services.control());
        router = new Router(services, routes, store.isPresent() ? auth : (header, method, target, body) -> Set.of());
    }

    /** With media disabled, it handles only uploads, to answer that they are disabled. */
    public boolean handles(HttpServerExchange exchange) {
        return store.isPresent()
                ? IS_BLOSSOM_PATH.test(exchange.getRequestPath())
                : exchange.getRequestPath().equals("/upload")
                        && !exchange.getRequestMethod().equals(Methods.GET);
    }

    @Override
    public void handleRequest(HttpServerExchange exchange) {
        exchange.getResponseHeaders()
                .put(new HttpString("Access-Control-Allow-Headers"), "Authorization, *")
                .put(new HttpString("Access-Control-Allow-Methods"), "GET, HEAD, PUT, DELETE")
                .put(new HttpString("Access-Control-Max-Age"), "86400");
        if (!exchange.getRequestMethod().equals(Methods.OPTIONS)) {
            // Up to this, a refused body is read and dropped, so that a client which is still sending gets its answer.
            store.ifPresent(blobs -> exchange.setMaxEntitySize(4 * blobs.rules().maxBlobBytes()));
            router.handleRequest(exchange);
        }
    }
}
