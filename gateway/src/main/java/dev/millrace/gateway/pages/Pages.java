package dev.millrace.gateway.pages;

import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.api.View;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** The route table of the HTML pages. Safe on any thread. */
public final class Pages {
    @Internal
    public static final String ICON_PATH = "/icon.svg";

    @Internal
    public static final String ABOUT_PATH = "/about-millrace";

    private Pages() {}

    public static List<Route> routes(Services services) {
        Reply style = Reply.resource(Pages.class, "style.css", "text/css; charset=utf-8");
        Reply icon = Reply.resource(Pages.class, "icon.svg", "image/svg+xml");
        return Stream.concat(
                        Stream.of(
                                Route.of(
                                                "GET",
                                                "/",
                                                "The home page, or with q a page of results",
                                                call -> homeOrResults(PageRenderer.of(services, call)))
                                        .withScope(Token.Scope.READ),
                                Route.of(
                                                "GET",
                                                "/{name}",
                                                "The page of an npub, nprofile, note, nevent or naddr",
                                                call -> nip19Page(PageRenderer.of(services, call)))
                                        .withScope(Token.Scope.READ),
                                Route.of("GET", "/style.css", "The pages' style sheet", call -> style),
                                Route.of(
                                        "GET",
                                        ABOUT_PATH,
                                        "What the software is",
                                        call -> about(PageRenderer.of(services, call))),
                                Route.of("GET", ICON_PATH, "The pages' icon", call -> icon)),
                        new SignInRoutes(services).routes().stream())
                .toList();
    }

    private static Reply homeOrResults(PageRenderer html) {
        // A NIP-19 code pasted into the search box redirects to its page.
        String pasted = html.call().text("q").strip().replaceFirst("^nostr:", "");
        if (Span.decodeNip19(pasted).isPresent()) {
            return html.redirect(pasted);
        }
        try (View view = html.view();
                PageBuilder builder = new PageBuilder(html.site(), html.call(), view)) {
            return html.page(200, builder.homeOrResults());
        } catch (Refused refused) {
            // A reader who may not read still gets the home page, with no notes.
            return isAccessDenied(refused) && pasted.isEmpty()
                    ? html.page(
                            200,
                            html.site()
                                    .home(
                                            new Page.Listing(List.of(), ""),
                                            accessDeniedMessage(html, refused),
                                            Page.Trends.NONE))
                    : refusal(html, refused, "");
        }
    }

    private static Reply nip19Page(PageRenderer html) {
        Optional<Nip19> name = Span.decodeNip19(html.call().variable());
        if (name.isEmpty()) {
            return notFound(html);
        }
        try (View view = html.view();
                PageBuilder builder = new PageBuilder(html.site(), html.call(), view)) {
            return builder.forNip19(name.get())
                    .map(page -> html.page(200, page))
                    .orElseGet(() -> notFound(html));
        } catch (Refused refused) {
            return refusal(html, refused, name.get().encode());
        }
    }

    private static Reply about(PageRenderer html) {
        return html.page(200, html.site().about(html.services().info().version()));
    }

    /** The same whatever the cause. It does not repeat the path, which may be a secret key or a private event's id. */
    private static Reply notFound(PageRenderer html) {
        return html.problem(404, "Not found", "This relay has nothing to show at that address.");
    }

    /** {@code name} is the page to come back to after signing in, or empty. */
    private static Reply refusal(PageRenderer html, Refused refused, String name) {
        int status = Reply.status(refused.verdict().outcome());
        return isAccessDenied(refused)
                ? html.page(
                        status,
                        new Page.Closed(
                                html.site()
                                        .problem("That cannot be shown", accessDeniedMessage(html, refused))
                                        .head(),
                                name))
                : html.problem(status, "That cannot be shown", refused.verdict().message());
    }

    private static boolean isAccessDenied(Refused refused) {
        return Set.of(Outcome.AUTH_REQUIRED, Outcome.RESTRICTED)
                .contains(refused.verdict().outcome());
    }

    private static String accessDeniedMessage(PageRenderer html, Refused refused) {
        Audience readers = html.services().control().state().permissions().audience();
        String rule = readers == Audience.ANYONE
                ? "This is not public."
                : "This relay is read only by " + readers.description() + ".";
        return refused.verdict().outcome() == Outcome.AUTH_REQUIRED ? rule : rule + " Ask an admin for access.";
    }
}
