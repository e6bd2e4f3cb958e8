package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.client.RelayMessage.EndOfStored;
import dev.millrace.sync.client.RelayMessage.Ok;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Authenticates by NIP-42 before the relay requires it. One thread or task owns it. */
@Internal
public final class ClientAuthentication {
    private final PendingRequests requests;
    private final Optional<SecretKey> key;
    private final List<List<String>> tags;
    private final Optional<Pending<EndOfStored>> probe;
    private final CompletableFuture<Boolean> challenged;
    private @Nullable Pending<Ok> authRequest;
    private Optional<Ok> answer = Optional.empty();

    ClientAuthentication(
            PendingRequests requests, Optional<SecretKey> key, List<List<String>> tags, Supplier<String> ids) {
        this.requests = requests;
        this.key = key;
        this.tags = tags;
        probe = key.filter(any -> !requests.isChallenged())
                .map(ownKey -> requestGiftWraps(requests, ownKey, ids.get()));
        challenged =
                probe.map(requests::challengeAfterProbe).orElse(CompletableFuture.completedFuture(key.isPresent()));
    }

    /** Whether it has finished. Throws if the relay does not answer the AUTH. */
    public boolean poll() throws IOException {
        if (authRequest == null) {
            if (!challenged.isDone()) {
                return false;
            }
            probe.ifPresent(Pending::close);
            if (!challenged.join()) {
                return true;
            }
            authRequest = requests.sendAuth(key.orElseThrow(), tags);
        }
        answer = authRequest.poll();
        return answer.isPresent();
    }

    /** Empty if there is no key, or the relay offers no challenge. */
    public Optional<Ok> answer() {
        return answer;
    }

    /** Some relays send a challenge only when a request matches something private, such as gift wraps. */
    private static Pending<EndOfStored> requestGiftWraps(PendingRequests requests, SecretKey key, String id) {
        Filter giftWraps = Filter.ALL
                .withKinds(List.of(Kinds.GIFT_WRAP))
                .withTag("p", List.of(key.pubkey()))
                .withLimit(1);
        byte[] request =
                RelayConnection.message("REQ", id, List.of(giftWraps)).raw("]").toBytes();
        return requests.startWithoutAuthRetry(id, request, EndOfStored.class);
    }
}
