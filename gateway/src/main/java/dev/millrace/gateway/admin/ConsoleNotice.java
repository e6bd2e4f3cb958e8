package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.util.Map;
import java.util.concurrent.CompletionException;

/** A line at the top of a tab. {@code code} is something to copy, or empty. */
@Internal
public record ConsoleNotice(String text, String code, boolean isError) {
    private static final Map<String, String> SUCCESS_MESSAGES = Map.of(
            "allowevent", "The event is allowed.",
            "banevent", "The event is banned and erased.",
            "banpubkey", "The key is banned.",
            "addpeer", "The peer is added.",
            "removepeer", "The peer is removed. Its events stay.");

    /** For a method that returns no data. The method's name comes from the URL, so it is never shown. */
    static ConsoleNotice success(String method) {
        return new ConsoleNotice(SUCCESS_MESSAGES.getOrDefault(method, "Done."), "", false);
    }

    static ConsoleNotice of(MethodCall call, JsonNode result) {
        long count = result.path("count").asLong();
        return switch (call.method()) {
            case "createinvite" ->
                new ConsoleNotice(
                        "This invite code is shown only once:",
                        result.path("code").asText(),
                        false);
            case "erasematches" -> new ConsoleNotice(ConsoleFormat.count(count, "event") + " erased.", "", false);
            default -> success(call.method());
        };
    }

    /** Rethrows any failure that is not a refusal. */
    static ConsoleNotice of(Throwable failure) {
        return new ConsoleNotice(refusal(failure).message(), "", true);
    }

    static Verdict refusal(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof Refused refused) {
            return refused.verdict();
        }
        throw new CompletionException(cause);
    }
}
