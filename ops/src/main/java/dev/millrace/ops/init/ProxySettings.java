package dev.millrace.ops.init;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.ops.settings.CoreSettings;
import dev.millrace.ops.settings.ServerSettings;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Adds what a relay behind a proxy needs, where its other settings show that it is behind one. */
final class ProxySettings {
    private static final String TRUSTED_PROXIES = "limits.trusted_proxies";
    private static final int METRICS_PORT_OFFSET = 2000;

    private ProxySettings() {}

    static void fill(SettingsDraft draft, MigrationReport report) {
        Optional<String> header = draft.get(CoreSettings.ADDRESS_HEADER.key()).map(JsonNode::asText);
        boolean hasTls = draft.get(CoreSettings.URLS.key()).stream()
                .flatMap(JsonNode::valueStream)
                .anyMatch(url -> url.asText().toLowerCase(Locale.ROOT).startsWith("wss:"));
        if (!hasTls && header.isEmpty()) {
            return;
        }
        if (draft.get(TRUSTED_PROXIES).isEmpty()) {
            draft.put(TRUSTED_PROXIES, List.of("127.0.0.1", "::1"));
            report.addNote("The proxy must put each client's address in "
                    + header.orElse(CoreSettings.ADDRESS_HEADER.fallback())
                    + ". If it connects from another machine or a container, add its address to " + TRUSTED_PROXIES
                    + ".");
        }
        int port = draft.get(ServerSettings.PORT.key()).map(JsonNode::asInt).orElse(ServerSettings.PORT.fallback());
        if (port != 0 && draft.get("metrics.address").isEmpty()) {
            String address = "127.0.0.1:"
                    + (port + METRICS_PORT_OFFSET > 65_535 ? port - METRICS_PORT_OFFSET : port + METRICS_PORT_OFFSET);
            draft.put("metrics.address", address);
            report.addNote("/metrics is at " + address + ", where the proxy does not make it public.");
        }
    }
}
