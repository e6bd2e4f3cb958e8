package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.gateway.RelayInfo;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.api.View;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import gg.jte.ContentType;
import gg.jte.TemplateEngine;
import gg.jte.output.StringOutput;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** The routes that answer in HTML. Safe on any thread. */
public final class Pages {
    @Internal
    public static final String ICON_PATH = "/icon.svg";

    @Internal
    public static final String ABOUT_PATH = "/about-millrace";

    private static final String POLICY = "default-src 'none'; style-src 'self'; img-src 'self'%s; form-action 'self'; "
            + "base-uri 'none'; frame-ancestors 'none'";
    private static final TemplateEngine TEMPLATES = TemplateEngine.createPrecompiled(
            null, ContentType.Html, Pages.class.getClassLoader(), Pages.class.getPackageName() + ".templates");

    private final Services services;

    private Pages(Services services) {
        this.services = services;
    }

    public static List<Route> routes(Services services) {
        Pages pages = new Pages(services);
        Reply style = Reply.resource(Pages.class, "style.css", "text/css; charset=utf-8");
        Reply icon = Reply.resource(Pages.class, "icon.svg", "image/svg+xml");
        return List.of(
                Route.of("GET", "/", "The home page, or with q a page of results", pages::front),
                Route.of("GET", "/{name}", "The page of an npub, nprofile, note, nevent or naddr", pages::named),
                Route.of("GET", "/style.css", "The pages' style sheet", call -> style),
                Route.of("GET", ABOUT_PATH, "What the software is", pages::about),
                Route.of("GET", ICON_PATH, "The pages' icon", call -> icon));
    }

    private Reply front(Call call) {
        // A name pasted into the search box leads to its page.
        String pasted = call.text("q").strip().replaceFirst("^nostr:", "");
        if (Span.name(pasted).isPresent()) {
            return Reply.empty(303).with("Location", PageOutput.link(linkPath(call), pasted));
        }
        try (View view = new View(services, call);
                PageBuilder builder = new PageBuilder(site(), call, view)) {
            return html(call, 200, builder.front());
        } catch (Refused refused) {
            // A relay that is closed to this reader still says what it is.
            boolean closed = Set.of(Outcome.AUTH_REQUIRED, Outcome.RESTRICTED)
                    .contains(refused.verdict().outcome());
            return closed && pasted.isEmpty()
                    ? html(
                            call,
                            200,
                            site().home(
                                            new Page.Listing(List.of(), ""),
                                            refused.verdict().message(),
                                            Page.Trends.NONE))
                    : refusal(call, refused);
        }
    }

    private Reply named(Call call) {
        Optional<Nip19> name = Span.name(call.variable());
        if (name.isEmpty()) {
            return notFound(call);
        }
        try (View view = new View(services, call);
                PageBuilder builder = new PageBuilder(site(), call, view)) {
            return builder.named(name.get()).map(page -> html(call, 200, page)).orElseGet(() -> notFound(call));
        } catch (Refused refused) {
            return refusal(call, refused);
        }
    }

    private Reply about(Call call) {
        return html(call, 200, site().about(services.info().version()));
    }

    /** The same whatever the cause, and without the address, which may be a secret key or name a private event. */
    private Reply notFound(Call call) {
        return html(call, 404, site().problem("Not found", "This relay has nothing to show at that address."));
    }

    private Reply refusal(Call call, Refused refused) {
        Verdict verdict = refused.verdict();
        return html(call, Reply.status(verdict.outcome()), site().problem("That cannot be shown", verdict.message()));
    }

    private Site site() {
        RelayInfo info = services.info().current(services.control().state());
        return new Site(
                info.name(),
                info.description(),
                services.control().state().rules().relayUrls(),
                info.showsImages());
    }

    private String linkPath(Call call) {
        return PublicUrls.of(services.control()).linkPath(call.headers());
    }

    private Reply html(Call call, int status, Page page) {
        StringOutput html = new StringOutput();
        TEMPLATES.render("page.jte", page, new PageOutput(html, linkPath(call)));
        return Reply.of(
                        status,
                        "text/html; charset=utf-8",
                        Body.of(html.toString().getBytes(UTF_8)))
                .with(
                        "Content-Security-Policy",
                        POLICY.replace("%s", services.info().showsImages() ? " https: http:" : ""))
                .with("Referrer-Policy", "no-referrer")
                .with("Cache-Control", "private, no-cache");
    }
}
