package dev.millrace.ops.serving;

import dev.millrace.ops.node.Product;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.Findings;
import dev.millrace.ops.settings.LikelyMistakes;
import dev.millrace.ops.settings.OmittedRules;
import dev.millrace.ops.settings.ServerSettings;
import dev.millrace.ops.settings.Settings;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.node.ControlState;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Optional;

/** All checks of settings beyond their syntax. A start, a reload, {@code init} and {@code config} share them. */
@Internal
public final class SettingsCheck {
    private SettingsCheck() {}

    public static void run(Product product, Settings given, ControlState state, Findings findings) {
        OmittedRules omitted = new OmittedRules(state, given);
        Settings settings = omitted.settings();
        new LikelyMistakes(settings, state, findings).check();
        checkAddresses(settings, omitted, findings);
        product.features().forEach(feature -> feature.check(settings, state, findings));
    }

    private static void checkAddresses(Settings settings, OmittedRules omitted, Findings findings) {
        String urls = CoreSettings.URLS.key();
        Optional<InetAddress> bind =
                bindableAddress(ServerSettings.BIND.key(), settings.get(ServerSettings.BIND), findings);
        boolean hasUrls = !settings.get(CoreSettings.URLS).isEmpty()
                || omitted.keeps(urls)
                || !settings.get(CoreSettings.BOOTSTRAP).isEmpty(); // Another node may have set them.
        if (bind.filter(InetAddress::isAnyLocalAddress).isPresent() && !hasUrls) {
            findings.warn(
                    urls,
                    "the relay listens on all addresses, but relay.urls is not set:"
                            + " only clients that call it 127.0.0.1 or localhost can authenticate");
        }
        String key = Monitoring.ADDRESS.key();
        if (settings.get(Monitoring.ADDRESS).isEmpty() && LikelyMistakes.isBehindProxy(settings)) {
            findings.warn(key, key + " is not set, so /metrics is public unless the proxy blocks it");
        }
        settings.get(Monitoring.ADDRESS).ifPresent(metrics -> {
            Optional<InetAddress> host = bindableAddress(key, metrics.getHostString(), findings);
            if (metrics.getPort() == settings.get(ServerSettings.PORT)
                    && host.isPresent()
                    && bind.isPresent()
                    && (host.equals(bind)
                            || host.get().isAnyLocalAddress()
                            || bind.get().isAnyLocalAddress())) {
                findings.error(key, key + " has the port that the relay itself listens on");
            }
        });
    }

    /** Binds a socket that never listens, on any free port. */
    private static Optional<InetAddress> bindableAddress(String key, String host, Findings findings) {
        try (Socket probe = new Socket()) {
            InetAddress address = InetAddress.getByName(host);
            probe.bind(new InetSocketAddress(address, 0));
            return Optional.of(address);
        } catch (IOException e) {
            findings.error(key, key + " must be an address of this machine, not " + Json.excerpt(host));
            return Optional.empty();
        }
    }
}
