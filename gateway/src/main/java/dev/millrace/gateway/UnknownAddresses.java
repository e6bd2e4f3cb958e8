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
 * Tells the operator, once for each host, that clients authenticate to an address which is not in {@code relay.urls}.
 * Anyone can make up addresses, so only the first few are logged, until the setting changes. Safe on any thread.
 */
@Internal
public final class UnknownAddresses {
    private static final Logger LOG = LoggerFactory.getLogger(UnknownAddresses.class);
    private static final int MAX_HOSTS = 5;
    private static final int MAX_LENGTH = 120;
    private static final Pattern HOST = Pattern.compile("//([^/]*)");

    private final Set<String> reported = new HashSet<>();
    private List<String> reportedAgainst = List.of();

    /** Returns the address as a message may quote it: cut short, and without its query, which may hold a search. */
    public synchronized String report(String url, List<String> relayUrls) {
        int query = url.indexOf('?');
        String address = url.substring(0, Math.min(MAX_LENGTH, query < 0 ? url.length() : query));
        String quoted = new TextNode(address).toString();
        if (!relayUrls.equals(reportedAgainst)) {
            reportedAgainst = relayUrls;
            reported.clear();
        }
        Matcher host = HOST.matcher(address.toLowerCase(Locale.ROOT));
        if (reported.size() < MAX_HOSTS && host.find() && reported.add(host.group(1))) {
            LOG.warn(
                    "A client could not authenticate: it knows the relay as {}, and relay.urls has only {}."
                            + " If that address is yours, add it to relay.urls",
                    quoted,
                    String.join(", ", relayUrls));
        }
        return quoted;
    }
}
