package dev.millrace.gateway.pages;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.gateway.PublicUrls;
import dev.millrace.gateway.RelayInfo;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Body;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.View;
import dev.millrace.gateway.signin.SessionCookies;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.api.Internal;
import gg.jte.ContentType;
import gg.jte.TemplateEngine;
import gg.jte.output.StringOutput;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;

/** Renders templates as replies to one request, with the Content-Security-Policy and other security headers. */
@Internal
public record PageRenderer(Services services, Call call, Optional<SignedInUser> user) {
    private static final String CONTENT_SECURITY_POLICY =
            "default-src 'none'; style-src 'self'; img-src 'self'%s; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

    private static final TemplateEngine TEMPLATES = TemplateEngine.createPrecompiled(
            null,
            ContentType.Html,
            PageRenderer.class.getClassLoader(),
            PageRenderer.class.getPackageName() + ".templates");

    public static PageRenderer of(Services services, Call call) {
        return new PageRenderer(services, call, new SessionCookies(services.control(), Clock.systemUTC()).user(call));
    }

    /** The page loads nothing from other hosts, runs no script, and is not cached. */
    public Reply render(int status, String template, Map<String, Object> parameters) {
        StringOutput html = new StringOutput();
        TEMPLATES.render(template, parameters, new PageOutput(html, linkPath()));
        return Reply.of(
                        status,
                        "text/html; charset=utf-8",
                        Body.of(html.toString().getBytes(UTF_8)))
                .with("Content-Security-Policy", CONTENT_SECURITY_POLICY.replace("%s", ""))
                .with("Referrer-Policy", "no-referrer")
                .with("Cache-Control", "no-store");
    }

    /** {@code href} is relative to the home page. */
    public Reply redirect(String href) {
        return Reply.empty(303).with("Location", PageOutput.link(linkPath(), href));
    }

    public Reply problem(int status, String title, String explanation) {
        return page(status, site().problem(title, explanation));
    }

    /**
     * The only page with a script, which asks the browser extension for a signature. {@code next} is where to go
     * afterwards.
     */
    public Reply signIn(int status, String notice, String next) {
        String url =
                PublicUrls.of(services.control()).webAddress(call.headers()).orElse("") + SignInRoutes.PATH;
        return page(status, new Page.SignIn(site().head("Sign in", notice, "website", "", ""), url, next))
                .with(
                        "Content-Security-Policy",
                        CONTENT_SECURITY_POLICY.replace("%s", "") + "; script-src 'self'; connect-src 'self'");
    }

    Reply page(int status, Page page) {
        return render(status, "page.jte", Map.of("page", user.isPresent() ? new Page.SignedIn(page, user.get()) : page))
                .with(
                        "Content-Security-Policy",
                        CONTENT_SECURITY_POLICY.replace("%s", services.info().showsImages() ? " https: http:" : ""))
                .with("Cache-Control", user.isPresent() ? "no-store" : "private, no-cache");
    }

    /** A signed request takes precedence over a session. */
    View view() {
        return user.filter(any -> call.keys().isEmpty())
                .map(signedIn -> signedIn.view(services, call))
                .orElseGet(() -> new View(services, call));
    }

    Site site() {
        RelayInfo info = services.info().current(services.control().state());
        return new Site(
                info.name(),
                info.description(),
                services.control().state().rules().relayUrls(),
                info.showsImages());
    }

    private String linkPath() {
        return PublicUrls.of(services.control()).linkPath(call.headers());
    }
}
