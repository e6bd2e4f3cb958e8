package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.pages.Html;
import dev.millrace.gateway.pages.Previews;
import dev.millrace.gateway.signin.Visitor;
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

/** Shows a tab, and carries out its forms. Safe on any thread. */
@Internal
public record ConsoleRoutes(Services services) {
    private static final String PATH = "/admin";

    public List<Route> routes() {
        Reply style = Reply.resource(ConsoleRoutes.class, "admin.css", "text/css; charset=utf-8");
        return List.of(
                new Route("GET", PATH, "The console", call -> forAdmin(call, this::show)),
                new Route("POST", PATH, "Calls methods from the console", call -> forAdmin(call, this::act)),
                Route.of(
                        "GET",
                        PATH + "/",
                        "Leads to the console",
                        call -> Reply.empty(303).with("Location", ".." + PATH)),
                Route.of("GET", "/admin.css", "The console's style sheet", call -> style));
    }

    private CompletableFuture<Reply> forAdmin(Call call, BiFunction<Html, Visitor, CompletableFuture<Reply>> answer) {
        Html html = Html.of(services, call);
        Optional<Visitor> admin = html.visitor().filter(Visitor::isAdmin);
        if (admin.isEmpty()) {
            return CompletableFuture.completedFuture(
                    html.visitor().isPresent()
                            ? html.signIn(
                                    403,
                                    "The console is for the relay's owner and admins. You did not sign in as one.",
                                    "admin")
                            : html.signIn(401, "The console is for the relay's owner and admins.", "admin"));
        }
        try {
            return answer.apply(html, admin.get());
        } catch (Refused refused) {
            return CompletableFuture.completedFuture(html.problem(
                    Reply.status(refused.verdict().outcome()),
                    "That was not done",
                    refused.verdict().message()));
        }
    }

    private CompletableFuture<Reply> show(Html html, Visitor admin) {
        String done = html.call().text("done");
        return show(html, admin, 200, done.isEmpty() ? List.of() : List.of(Notice.done(done)));
    }

    /** A plain success is answered with a redirect, so that reloading the page does not repeat it. */
    private CompletableFuture<Reply> act(Html html, Visitor admin) {
        List<MethodCall> calls = MethodCall.posted(admin.form(html.call()));
        MethodCall last = calls.get(calls.size() - 1);
        CompletableFuture<JsonNode> result = CompletableFuture.completedFuture(BooleanNode.TRUE);
        for (MethodCall call : calls) {
            result = result.thenCompose(earlier -> call.run(services.management(), admin));
        }
        String back = Tab.named(html.call().text("tab")).href() + "&page=" + page(html.call());
        return result.thenCompose(value -> value.isBoolean()
                        ? CompletableFuture.completedFuture(html.redirect(back + "&done=" + last.method()))
                        : show(html, admin, 200, List.of(Notice.of(last, value))))
                .exceptionallyCompose(failure -> show(
                        html, admin, Reply.status(Notice.refusal(failure).outcome()), List.of(Notice.of(failure))));
    }

    private CompletableFuture<Reply> show(Html html, Visitor admin, int status, List<Notice> given) {
        Call call = html.call();
        Tab tab = Tab.named(call.text("tab"));
        String query = call.text("q").strip();
        Map<String, JsonNode> results = new ConcurrentHashMap<>();
        Set<Notice> notices = new CopyOnWriteArraySet<>(given);
        return CompletableFuture.allOf(Stream.concat(
                                tab.listings(call.text("before")).stream(), tab.question(query).stream())
                        .map(method -> method.run(services.management(), admin)
                                .handle((value, failure) -> failure == null
                                        ? results.put(method.method(), value) == null
                                        : notices.add(Notice.of(failure))))
                        .toArray(CompletableFuture<?>[]::new))
                .thenApplyAsync(
                        all -> {
                            String owner =
                                    services.control().state().rules().access().owner();
                            try (Previews previews = new Previews(html)) {
                                Screen screen = new Screen(
                                        tab, admin, query, page(call), results, List.copyOf(notices), previews, owner);
                                return html.render(status, "admin/frame.jte", Map.of("screen", screen));
                            }
                        },
                        services.workers());
    }

    private static int page(Call call) {
        return call.text("page").matches("[0-9]{1,6}") ? Integer.parseInt(call.text("page")) : 0;
    }
}
