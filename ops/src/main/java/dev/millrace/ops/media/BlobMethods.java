package dev.millrace.ops.media;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.millrace.gateway.media.Blob;
import dev.millrace.ops.moderation.Invocation;
import dev.millrace.ops.moderation.Moderation;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.Control;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.TreeMap;

/** The management methods for blobs. A ban hides a blob at once, and the store's sweep erases it. */
record BlobMethods(Control control) {
    private static final int MAX_LISTED = 1000;

    void registerWith(Moderation moderation) {
        moderation.addMethod(
                "banblob HASH [REASON]",
                call -> commit(call, ControlChange.put(Blob.BANNED_SECTION, hash(call), call.reason())));
        moderation.addMethod(
                "unbanblob HASH [REASON]", call -> commit(call, ControlChange.remove(Blob.BANNED_SECTION, hash(call))));
        moderation.addMethod("listbannedblobs", call -> listBanned());
        moderation.addSlowMethod("listblobs [KEY]", this::listNewest);
    }

    private JsonNode listBanned() {
        ArrayNode list = Json.array();
        new TreeMap<>(control.state().section(Blob.BANNED_SECTION))
                .forEach((hash, reason) -> list.addObject().put("sha256", hash).put("reason", reason));
        return list;
    }

    private JsonNode listNewest(Invocation call) {
        ArrayNode list = Json.array();
        (call.text(0).isEmpty() ? Blob.all(control.state()) : Blob.ownedBy(control.state(), call.key()).stream())
                .sorted(Comparator.comparingLong(Blob::uploaded).reversed())
                .limit(MAX_LISTED)
                .forEach(blob -> list.addObject()
                        .put("sha256", blob.sha256())
                        .put("pubkey", blob.owner())
                        .put("size", blob.size())
                        .put("type", blob.type())
                        .put("uploaded", blob.uploaded()));
        return list;
    }

    private static JsonNode commit(Invocation call, ControlChange change) {
        return call.commit(List.of(change.name()), call.reason(), List.of(change));
    }

    private static String hash(Invocation call) {
        String hash = call.text(0).strip().toLowerCase(Locale.ROOT);
        if (!Hex.isKey(hash)) {
            throw Refused.invalid("a blob's hash is 64 hex digits");
        }
        return hash;
    }
}
