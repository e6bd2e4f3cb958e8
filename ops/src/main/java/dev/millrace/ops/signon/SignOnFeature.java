package dev.millrace.ops.signon;

import dev.millrace.gateway.tokens.TokenRoutes;
import dev.millrace.ops.node.Feature;
import dev.millrace.ops.node.Node;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.Setting;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.access.SignOn;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Worker;
import dev.millrace.validator.relay.FairExecutor;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** The settings of tokens and of company sign-on, and their wiring. */
@Internal
public final class SignOnFeature implements Feature {
    private static final Setting<Boolean> TOKENS = Setting.flag("tokens.enabled", false)
            .means("Issues bearer tokens at `/api/tokens`, and takes them in the place of signatures.");
    private static final Setting<String> ISSUER = Setting.of("oidc.issuer", "", String::strip)
            .means("The `iss` of the JWTs that make a key a member, exactly as they have it.");
    private static final Setting<String> AUDIENCE =
            Setting.of("oidc.audience", "", String::strip).means("The `aud` that those JWTs must have.");
    private static final Setting<String> JWKS = Setting.matching(
                    "oidc.jwks",
                    "",
                    "|https://\\S+|http://(localhost|127\\.[0-9.]+|\\[::1])(:[0-9]+)?(/\\S*)?",
                    "must be an https URL, or an http one on loopback")
            .means("The URL of the issuer's public keys: its `jwks_uri`.");
    private static final List<Setting<String>> OIDC = List.of(ISSUER, AUDIENCE, JWKS);

    /** Returns whether tokens are on. */
    public static boolean startTokens(Node node) {
        if (node.settings().get(TOKENS)) {
            Runnable removeExpired =
                    () -> TokenRoutes.removeExpired(node.control()).join();
            node.own(Worker.every(
                            Duration.ofSeconds(1),
                            "token-expiry",
                            () -> FairExecutor.runOrDefer(removeExpired),
                            node::fail))
                    .start();
            Runnable removeVanished = () ->
                    TokenRoutes.removeVanished(node.control(), node.store()).join();
            node.own(Worker.every(
                            Duration.ofSeconds(3),
                            "token-vanishing",
                            () -> FairExecutor.runOrDefer(removeVanished),
                            node::fail))
                    .start();
        }
        return node.settings().get(TOKENS);
    }

    public static Optional<SignOn> startOidc(Node node) {
        Settings settings = node.settings();
        if (OIDC.stream().map(settings::get).anyMatch(String::isEmpty)) {
            return Optional.empty();
        }
        JwtVerifier verifier = new JwtVerifier(settings.get(ISSUER), settings.get(AUDIENCE), settings.get(JWKS));
        return Optional.of(node.own(
                new OidcSignOn(verifier, node.control(), node.moderation().audit())));
    }

    @Override
    public List<Object> commands() {
        return List.of();
    }

    @Override
    public List<Setting<?>> settings() {
        return List.of(TOKENS, ISSUER, AUDIENCE, JWKS);
    }

    @Override
    public void check(Settings settings, ControlState state, Findings findings) {
        List<String> missing = OIDC.stream()
                .filter(setting -> settings.get(setting).isEmpty())
                .map(Setting::key)
                .filter(key -> findings.all().stream()
                        .noneMatch(finding -> finding.key().equals(key)))
                .toList();
        if (!missing.isEmpty() && missing.size() < OIDC.size()) {
            findings.error(missing.get(0), "company sign-on also needs " + String.join(" and ", missing));
        }
    }

    @Override
    public void attach(Node node) {}
}
