package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.pages.PageRenderer;
import dev.millrace.gateway.pages.Previews;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** The console's routes: GET shows a tab, and POST runs a form's method calls. Safe on any thread. */
@Internal
public record ConsoleRoutes(Services services) {
    private static final String PATH = "/admin";

    public List<Route> routes() {
        Reply style = Reply.resource(ConsoleRoutes.class, "admin.css", "text/css; charset=utf-8");
        return List.of(
                new Route("GET", PATH, "The console", call -> forAdmin(call, this::show)),
                new Route("POST", PATH, "Calls methods from the console", call -> forAdmin(call, this::handlePost)),
                Route.of(
                        "GET",
                        PATH + "/",
                        "Leads to the console",
                        call -> Reply.empty(303).with("Location", ".." + PATH)),
                Route.of("GET", "/admin.css", "The console's style sheet", call -> style));
    }

    private CompletableFuture<Reply> forAdmin(
            Call call, BiFunction<PageRenderer, SignedInUser, CompletableFuture<Reply>> handler) {
        PageRenderer html = PageRenderer.of(services, call);
        Optional<SignedInUser> admin = html.user().filter(SignedInUser::isAdmin);
        if (admin.isEmpty()) {
            return CompletableFuture.completedFuture(
                    html.user().isPresent()
                            ? html.signIn(
                                    403,
                                    "The console is for the relay's owner and admins. You did not sign in as one.",
                                    "admin")
                            : html.signIn(401, "The console is for the relay's owner and admins.", "admin"));
        }
        try {
            return handler.apply(html, admin.get());
        } catch (Refused refused) {
            return CompletableFuture.completedFuture(html.problem(
                    Reply.status(refused.verdict().outcome()),
                    "That was not done",
                    refused.verdict().message()));
        }
    }

    private CompletableFuture<Reply> show(PageRenderer html, SignedInUser admin) {
        String completedMethod = html.call().text("done");
        return show(
                html,
                admin,
                200,
                completedMethod.isEmpty() ? List.of() : List.of(ConsoleNotice.success(completedMethod)));
    }

    /** A plain success is answered with a redirect, so that reloading the page does not repeat it. */
    private CompletableFuture<Reply> handlePost(PageRenderer html, SignedInUser admin) {
        List<MethodCall> calls = MethodCall.fromForm(admin.form(html.call()));
        MethodCall last = calls.get(calls.size() - 1);
        CompletableFuture<JsonNode> result = CompletableFuture.completedFuture(BooleanNode.TRUE);
        for (MethodCall call : calls) {
            result = result.thenCompose(earlier -> call.run(services.management(), admin));
        }
        String returnHref = ConsoleTab.fromName(html.call().text("tab")).href() + "&page=" + page(html.call());
        return result.thenCompose(value -> value.isBoolean()
                        ? CompletableFuture.completedFuture(html.redirect(returnHref + "&done=" + last.method()))
                        : show(html, admin, 200, List.of(ConsoleNotice.of(last, value))))
                .exceptionallyCompose(failure -> show(
                        html,
                        admin,
                        Reply.status(ConsoleNotice.refusal(failure).outcome()),
                        List.of(ConsoleNotice.of(failure))));
    }

    private CompletableFuture<Reply> show(
            PageRenderer html, SignedInUser admin, int status, List<ConsoleNotice> initialNotices) {
        Call call = html.call();
        ConsoleTab tab = ConsoleTab.fromName(call.text("tab"));
        String query = call.text("q").strip();
        Map<String, JsonNode> results = new ConcurrentHashMap<>();
        Set<ConsoleNotice> notices = new CopyOnWriteArraySet<>(initialNotices);
        return CompletableFuture.allOf(Stream.concat(
                                tab.listingCalls(call.text("before")).stream(), tab.searchCall(query).stream())
                        .map(method -> method.run(services.management(), admin)
                                .handle((value, failure) -> failure == null
                                        ? results.put(method.method(), value) == null
                                        : notices.add(ConsoleNotice.of(failure))))
                        .toArray(CompletableFuture<?>[]::new))
                .thenApplyAsync(
                        all -> {
                            String owner =
                                    services.control().state().rules().access().owner();
                            try (Previews previews = new Previews(html)) {
                                ConsoleModel model = new ConsoleModel(
                                        tab, admin, query, page(call), results, List.copyOf(notices), previews, owner);
                                return html.render(status, "admin/frame.jte", Map.of("screen", model));
                            }
                        },
                        services.workers());
    }

    private static int page(Call call) {
        return call.text("page").matches("[0-9]{1,6}") ? Integer.parseInt(call.text("page")) : 0;
    }
}
