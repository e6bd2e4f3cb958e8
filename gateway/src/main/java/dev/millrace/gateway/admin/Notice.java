package dev.millrace.gateway.admin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Verdict;
import java.util.Map;
import java.util.concurrent.CompletionException;

/** A line at the top of a tab. {@code code} is something to copy, or empty. */
@Internal
public record Notice(String text, String code, boolean isError) {
    private static final Map<String, String> DONE = Map.of(
            "allowevent", "The event is allowed.",
            "banevent", "The event is banned and erased.",
            "banpubkey", "The key is banned.",
            "addpeer", "The peer is added.",
            "removepeer", "The peer is removed. Its events stay.");

    /** After a method that has nothing to say. The name comes from the address, so it is never shown. */
    static Notice done(String method) {
        return new Notice(DONE.getOrDefault(method, "Done."), "", false);
    }

    static Notice of(MethodCall call, JsonNode result) {
        long count = result.path("count").asLong();
        return switch (call.method()) {
            case "createinvite" ->
                new Notice(
                        "This invite code is shown only once:",
                        result.path("code").asText(),
                        false);
            case "erasematches" -> new Notice(Words.count(count, "event") + " erased.", "", false);
            default -> done(call.method());
        };
    }

    /** Rethrows what is no refusal. */
    static Notice of(Throwable failure) {
        return new Notice(refusal(failure).message(), "", true);
    }

    static Verdict refusal(Throwable failure) {
        Throwable cause = failure instanceof CompletionException ? failure.getCause() : failure;
        if (cause instanceof Refused refused) {
            return refused.verdict();
        }
        throw new CompletionException(cause);
    }
}
