package dev.millrace.sync.monitor;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.RelayAddress;
import dev.millrace.sync.client.RelayRefusal;
import java.net.URI;
import java.net.URLDecoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The tags and content of a kind 30166 for one relay. The most important tags are first; the last may be dropped. */
record PeerRecord(List<List<String>> tags, String content) {
    static final int KIND = 30_166;

    private static final int MAX_DOCUMENT_BYTES = 12 << 10;
    private static final int MAX_NIPS = 128;
    private static final Pattern NIP = Pattern.compile("[0-9A-Z]{1,4}");
    private static final Pattern ESCAPE = Pattern.compile("%[0-9a-fA-F]{2}");

    /** A shorter value in a query is no secret, and may be in a document by chance. */
    private static final int MIN_SECRET_LENGTH = 6;

    /** The {@code d} tag: the URL as RFC 3986 normalises it, without the query, which may be a secret. */
    static String identifier(RelayAddress relay) {
        String path = URI.create(URI.create("ws://host" + relay.target()).toASCIIString())
                .normalize()
                .getRawPath();
        return (relay.secure() ? "wss://" : "ws://")
                + relay.authority()
                + ESCAPE.matcher(path).replaceAll(escape -> escape.group().toUpperCase(Locale.ROOT));
    }

    /** {@code document} is the relay's NIP-11 document, in which any field may be missing or of the wrong type. */
    static PeerRecord of(RelayAddress relay, RelayProbe.ReadResult readResult, Optional<JsonNode> document) {
        JsonNode claims = document.orElseGet(Json::object);
        List<List<String>> tags = new ArrayList<>();
        tags.add(List.of("d", identifier(relay)));
        tags.add(List.of("n", network(relay.host())));
        roundTrip("rtt-open", readResult.open()).ifPresent(tags::add);
        readResult.read().flatMap(read -> roundTrip("rtt-read", read)).ifPresent(tags::add);
        requirements(claims.path("limitation"), isAuthRequired(readResult)).forEach(key -> tags.add(List.of("R", key)));
        nips(claims.path("supported_nips")).forEach(nip -> tags.add(List.of("N", nip)));
        String content = document.map(JsonNode::toString)
                .filter(text -> text.length() <= MAX_DOCUMENT_BYTES && !repeatsQuery(text, relay))
                .map(text -> Json.escapeControls(new String(text.getBytes(UTF_8), UTF_8))) // Replaces lone surrogates.
                .filter(text -> text.getBytes(UTF_8).length <= MAX_DOCUMENT_BYTES)
                .orElse("");
        return new PeerRecord(List.copyOf(tags), content);
    }

    private static String network(String host) {
        String domain = host.replaceFirst("\\.$", "");
        return switch (domain.substring(Math.max(0, domain.lastIndexOf('.')))) {
            case ".onion" -> "tor";
            case ".i2p" -> "i2p";
            case ".loki" -> "loki";
            default -> "clearnet";
        };
    }

    private static Optional<List<String>> roundTrip(String name, ProbeStep<?> step) {
        return step instanceof ProbeStep.Done<?> done
                ? Optional.of(List.of(name, Long.toString(done.millis())))
                : Optional.empty();
    }

    private static boolean isAuthRequired(RelayProbe.ReadResult readResult) {
        return readResult.read().orElse(null) instanceof ProbeStep.Failed<?> failed
                && failed.cause() instanceof RelayRefusal refusal
                && refusal.reason().is("auth-required");
    }

    /** The probe's result overrides the document's claim. A requirement that neither shows is omitted. */
    private static Stream<String> requirements(JsonNode limitation, boolean authRequired) {
        JsonNode minPow = limitation.path("min_pow_difficulty");
        return Stream.of(
                        authRequired ? Optional.of("auth") : claim("auth", limitation.path("auth_required")),
                        claim("writes", limitation.path("restricted_writes")),
                        claim("payment", limitation.path("payment_required")),
                        Optional.of(minPow.asDouble() > 0 ? "pow" : "!pow").filter(any -> minPow.isNumber()))
                .flatMap(Optional::stream);
    }

    private static Optional<String> claim(String key, JsonNode value) {
        return value.isBoolean() ? Optional.of(value.asBoolean() ? key : "!" + key) : Optional.empty();
    }

    private static Stream<String> nips(JsonNode listed) {
        return (listed.isArray() ? listed.valueStream() : Stream.<JsonNode>empty())
                .map(JsonNode::asText)
                .filter(NIP.asMatchPredicate())
                .map(nip -> nip.replaceFirst("^0+(?=[0-9]+$)", ""))
                .distinct()
                .limit(MAX_NIPS);
    }

    /** Whether the document repeats the URL's query. A relay may build a link from the request's address. */
    private static boolean repeatsQuery(String document, RelayAddress relay) {
        int start = relay.target().indexOf('?') + 1;
        return start > 0
                && Stream.of(relay.target().substring(start).split("&", -1))
                        .flatMap(pair -> Stream.of(pair, pair.substring(pair.indexOf('=') + 1))
                                .filter(part -> part.length() >= MIN_SECRET_LENGTH || part.contains("=")))
                        .flatMap(part -> Stream.of(part, URLDecoder.decode(part, UTF_8)))
                        .anyMatch(document::contains);
    }
}
