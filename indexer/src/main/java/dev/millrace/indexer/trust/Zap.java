package dev.millrace.indexer.trust;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventIds;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A payment that a key asked to make (NIP-57). A receipt proves no payment, and anyone can write one. The request
 * inside it is signed by the sender, though, so nobody can zap in another's name, or for more than they asked to.
 *
 * @param request the end of the request's id: receipts for one request count once
 */
@Internal
public record Zap(String sender, long request, long sats) {
    private static final int MAX_REQUEST_LENGTH = 16 << 10;
    private static final long TOTAL_SUPPLY_SATS = 21_000_000L * 100_000_000;
    private static final Pattern MILLISATS = Pattern.compile("[0-9]{1,18}");
    private static final Pattern INVOICE = Pattern.compile("(?i)ln(?:bcrt|bc|tbs|tb)([0-9]{1,15})([munp]?)1");

    /** A zap request with a valid signature, and the zap that it describes. */
    record Request(Event event, Zap zap) {
        /**
         * Empty unless the receipt contains a request for the same event that it names, and for the amount of its
         * invoice.
         */
        static Optional<Request> in(Event receipt) {
            String json = receipt.tag("description").orElse("").strip();
            if (!json.startsWith("{") || json.length() > MAX_REQUEST_LENGTH) {
                return Optional.empty();
            }
            try {
                Event request = EventJson.parse(json);
                Optional<Long> requestedSats = request.tag("amount")
                        .filter(MILLISATS.asMatchPredicate())
                        .map(millisats -> Long.parseLong(millisats) / 1000);
                Optional<Long> invoicedSats = invoicedSats(receipt.tag("bolt11").orElse(""));
                if (request.kind() != Kinds.ZAP_REQUEST
                        || !haveSameTarget(request, receipt)
                        || (requestedSats.isPresent()
                                && invoicedSats.isPresent()
                                && !requestedSats.equals(invoicedSats))
                        || !EventIds.isValid(request)) {
                    return Optional.empty();
                }
                long sats = Math.min(requestedSats.or(() -> invoicedSats).orElse(0L), TOTAL_SUPPLY_SATS);
                return Optional.of(new Request(
                        request, new Zap(request.pubkey(), Long.parseUnsignedLong(request.id(), 48, 64, 16), sats)));
            } catch (Refused malformed) {
                return Optional.empty();
            }
        }

        private static boolean haveSameTarget(Event request, Event receipt) {
            return Stream.of("e", "a")
                    .anyMatch(name ->
                            request.tag(name).isPresent() && request.tag(name).equals(receipt.tag(name)));
        }

        private static Optional<Long> invoicedSats(String invoice) {
            Matcher amount = INVOICE.matcher(invoice);
            if (!amount.lookingAt()) {
                return Optional.empty();
            }
            long number = Long.parseLong(amount.group(1));
            return Optional.of(
                    switch (amount.group(2).toLowerCase(Locale.ROOT)) {
                        case "p" -> number / 10_000;
                        case "n" -> number / 10;
                        case "u" -> number * 100;
                        case "m" -> Math.min(number, TOTAL_SUPPLY_SATS / 100_000) * 100_000;
                        default -> Math.min(number, TOTAL_SUPPLY_SATS / 100_000_000) * 100_000_000;
                    });
        }
    }
}
