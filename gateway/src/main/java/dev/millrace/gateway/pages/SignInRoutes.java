package dev.millrace.gateway.pages;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.signin.SessionCookies;
import dev.millrace.schemas.access.SignIns;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.node.ControlState;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Signing in, with a browser extension (NIP-07) or a one-time link, and signing out. Safe on any thread. */
record SignInRoutes(Services services) {
    static final String PATH = "/sign-in";

    private static final String CONSOLE = "admin";
    private static final String HOME = "./";

    List<Route> routes() {
        Reply script = Reply.resource(Pages.class, "sign-in.js", "text/javascript; charset=utf-8");
        return List.of(
                new Route("GET", PATH, "The page to sign in on, or with link a one-time link", this::open),
                new Route("POST", PATH, "Starts a session for the key that signs the request", this::signIn),
                Route.of("GET", "/sign-in.js", "That page's script", call -> script),
                new Route("POST", "/sign-out", "Ends a session", this::signOut));
    }

    private CompletableFuture<Reply> open(Call call) {
        PageRenderer html = PageRenderer.of(services, call);
        String code = call.text("link");
        if (code.isEmpty() || call.method().equals("HEAD")) {
            return CompletableFuture.completedFuture(html.signIn(200, "", redirectTarget(call.text("next"))));
        }
        long now = Instant.now().getEpochSecond();
        ControlState state = services.control().state();
        // The control topic takes a moment to show that a link is used, so this node records that locally first.
        Optional<String> holder = SignIns.holderOfLink(state, code, now)
                .filter(any ->
                        services.usedProofs().tryStart("link " + code, now + SignIns.LINK_LIFETIME.toSeconds(), now));
        if (holder.isEmpty()) {
            return CompletableFuture.completedFuture(
                    html.signIn(401, "That link has been used, or has expired.", HOME));
        }
        Reply redirect = html.redirect(SignIns.isAdmin(state.permissions(), holder.get()) ? CONSOLE : HOME);
        return services.control()
                .write(List.of(SignIns.useLink(code)))
                .thenCompose(used -> cookies().start(holder.get(), call, redirect));
    }

    private CompletableFuture<Reply> signIn(Call call) {
        SessionCookies.checkSameOrigin(call);
        if (call.keys().isEmpty()) {
            throw new Refused(Outcome.AUTH_REQUIRED, "sign the request (NIP-98) with the key to sign in as");
        }
        services.access().checkRead(call.keys());
        return cookies().start(call.keys().iterator().next(), call, Reply.empty(204));
    }

    private CompletableFuture<Reply> signOut(Call call) {
        PageRenderer html = PageRenderer.of(services, call);
        Reply home = html.redirect(HOME);
        if (html.user().isEmpty()) {
            return CompletableFuture.completedFuture(home);
        }
        html.user().get().form(call);
        return cookies().end(html.user().get(), call, home);
    }

    /** The redirect target after signing in, restricted to this relay's pages. */
    private static String redirectTarget(String requested) {
        return requested.equals(CONSOLE)
                ? CONSOLE
                : Span.decodeNip19(requested).map(Nip19::encode).orElse(HOME);
    }

    private SessionCookies cookies() {
        return new SessionCookies(services.control(), Clock.systemUTC());
    }
}
