package dev.millrace.gateway;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.millrace.schemas.api.Internal;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Warns, once for each host, that clients authenticate to an address which is not in {@code relay.urls}. Anyone can
 * make up addresses, so only the first few are logged, until the setting changes. Safe on any thread.
 */
@Internal
public final class UnknownHostWarnings {
    private static final Logger LOG = LoggerFactory.getLogger(UnknownHostWarnings.class);
    private static final int MAX_HOSTS = 5;
    private static final int MAX_LENGTH = 120;
    private static final Pattern HOST = Pattern.compile("//([^/]*)");

    private final Set<String> reportedHosts = new HashSet<>();
    private List<String> lastRelayUrls = List.of();

    /** Returns the URL quoted for an error message: truncated, and without its query, which may contain a search. */
    public synchronized String report(String url, List<String> relayUrls) {
        int query = url.indexOf('?');
        String address = url.substring(0, Math.min(MAX_LENGTH, query < 0 ? url.length() : query));
        String quoted = new TextNode(address).toString();
        if (!relayUrls.equals(lastRelayUrls)) {
            lastRelayUrls = relayUrls;
            reportedHosts.clear();
        }
        Matcher host = HOST.matcher(address.toLowerCase(Locale.ROOT));
        if (reportedHosts.size() < MAX_HOSTS && host.find() && reportedHosts.add(host.group(1))) {
            LOG.warn(
                    "A client could not authenticate: it knows the relay as {}, and relay.urls has only {}."
                            + " If that address is yours, add it to relay.urls",
                    quoted,
                    String.join(", ", relayUrls));
        }
        return quoted;
    }
}
