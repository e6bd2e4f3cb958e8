package dev.millrace.gateway.media;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.gateway.PublicUrls;
import dev.millrace.gateway.Services;
import dev.millrace.gateway.api.Call;
import dev.millrace.gateway.api.Reply;
import dev.millrace.gateway.api.Route;
import dev.millrace.gateway.signin.SessionCookies;
import dev.millrace.gateway.signin.SignedInUser;
import dev.millrace.schemas.access.Audience;
import dev.millrace.schemas.access.Token;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.time.Clock;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/** Blossom's routes: BUD-01, 02, 06 and 12. Safe on any thread. */
record BlossomRoutes(Services services, BlobStore store) {
    private static final int MAX_LISTED = 1000;
    private static final Reply NOT_FOUND = Reply.error(404, "not-found: this relay shows no blob with that hash");

    List<Route> routes() {
        Uploads uploads = new Uploads(services, store);
        return List.of(
                Route.of("GET", "/{blob}", "Fetch a blob", this::fetch).withScope(Token.Scope.READ),
                new Route("DELETE", "/{blob}", "Delete a blob", this::delete).withScope(Token.Scope.WRITE),
                new Route("PUT", "/upload", "Upload a blob", uploads::receive).withScope(Token.Scope.WRITE),
                Route.of("HEAD", "/upload", "Ask whether an upload would be taken", uploads::check)
                        .withScope(Token.Scope.WRITE),
                Route.of("GET", "/list/{pubkey}", "List a key's blobs", this::list)
                        .withScope(Token.Scope.READ));
    }

    /** The authenticated key. Throws {@link Refused} if the call has none. */
    static String key(Call call) {
        return call.keys().stream()
                .findFirst()
                .orElseThrow(() ->
                        new Refused(Outcome.AUTH_REQUIRED, "sign the request with an event of kind 24242 (BUD-11)"));
    }

    static ObjectNode describe(Blob blob, Services services, Call call) {
        String base =
                PublicUrls.of(services.control()).webAddress(call.headers()).orElse("");
        return Json.object()
                .put("url", base + "/" + blob.sha256() + "." + MediaTypes.extension(blob.type()))
                .put("sha256", blob.sha256())
                .put("size", blob.size())
                .put("type", blob.type())
                .put("uploaded", blob.uploaded());
    }

    /** A browser cannot sign its request for an image, so a session cookie is accepted too. */
    private Reply fetch(Call call) {
        Optional<SignedInUser> user = new SessionCookies(services.control(), Clock.systemUTC())
                .user(call)
                .filter(any -> call.keys().isEmpty());
        if (user.filter(SignedInUser::isOperator).isEmpty()) {
            services.access()
                    .checkRead(
                            user.map(signedIn -> Set.of(signedIn.principal())).orElse(call.keys()));
        }
        BlossomAuth.checkHashTag(call, hash(call));
        boolean isPublic = services.control().state().permissions().audience() == Audience.ANYONE;
        return store.find(hash(call))
                .map(blob -> Download.of(blob, store.folder().path(blob.sha256()), call)
                        .with("Cache-Control", isPublic ? "max-age=3600" : "private, no-cache"))
                .orElse(NOT_FOUND);
    }

    /** An owner may always remove their own record. An admin's deletion of another's blob bans it. */
    private CompletableFuture<Reply> delete(Call call) {
        String key = key(call);
        BlossomAuth.checkHashTag(call, hash(call));
        List<Blob> records = Blob.withHash(services.control().state(), hash(call));
        List<Blob> own =
                records.stream().filter(blob -> blob.owner().equals(key)).toList();
        if (!own.isEmpty()) {
            return store.remove(own).thenApply(removed -> Reply.empty(204));
        }
        if (!records.isEmpty() && services.access().isAdmin(call.keys())) {
            return services.management()
                    .call(call.signer(), "banblob", List.of(hash(call)))
                    .thenApply(banned -> Reply.empty(204));
        }
        services.access().checkRead(call.keys());
        return CompletableFuture.completedFuture(
                store.find(hash(call)).isEmpty()
                        ? NOT_FOUND
                        : Reply.error(403, "restricted: only a blob's owner or an admin may delete it"));
    }

    private Reply list(Call call) {
        String owner = Nip19.pubkey(call.variable());
        if (!call.keys().contains(owner)) {
            services.access().checkRead(call.keys());
            if (store.rules().privateLists() && !services.access().isAdmin(Set.of(key(call)))) {
                throw new Refused(Outcome.RESTRICTED, "a key's blobs are listed only to that key");
            }
        }
        List<Blob> blobs = store.list(owner);
        String cursor = call.text("cursor");
        if (!cursor.isEmpty() && !Hex.isKey(cursor)) {
            throw Refused.invalid("the cursor must be a blob's hash");
        }
        // If that blob has been deleted, the list begins again. It may then repeat blobs, and it skips none.
        int start = blobs.stream().map(Blob::sha256).toList().indexOf(cursor) + 1;
        long since = call.number("since").orElse(0L);
        long until = call.number("until").orElse(Long.MAX_VALUE);
        return Reply.json(
                200,
                Json.array()
                        .addAll(blobs.stream()
                                .skip(start)
                                .filter(blob -> blob.uploaded() >= since && blob.uploaded() <= until)
                                .limit(Math.min(MAX_LISTED, call.number("limit").orElse((long) MAX_LISTED)))
                                .map(blob -> describe(blob, services, call))
                                .toList()));
    }

    private static String hash(Call call) {
        return call.variable().substring(0, 64).toLowerCase(Locale.ROOT);
    }
}
