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

/** Proves a key by NIP-42 before the relay insists. One thread or task owns it. */
@Internal
public final class Authentication {
    private final Exchanges exchanges;
    private final Optional<SecretKey> key;
    private final List<List<String>> tags;
    private final Optional<Pending<EndOfStored>> probe;
    private final CompletableFuture<Boolean> challenged;
    private @Nullable Pending<Ok> proof;
    private Optional<Ok> answer = Optional.empty();

    Authentication(Exchanges exchanges, Optional<SecretKey> key, List<List<String>> tags, Supplier<String> ids) {
        this.exchanges = exchanges;
        this.key = key;
        this.tags = tags;
        probe = key.filter(any -> !exchanges.isChallenged()).map(own -> askForWraps(exchanges, own, ids.get()));
        challenged = probe.map(exchanges::challengesFor).orElse(CompletableFuture.completedFuture(key.isPresent()));
    }

    /** Whether it has finished. Throws if the relay does not answer the proof. */
    public boolean poll() throws IOException {
        if (proof == null) {
            if (!challenged.isDone()) {
                return false;
            }
            probe.ifPresent(Pending::close);
            if (!challenged.join()) {
                return true;
            }
            proof = exchanges.prove(key.orElseThrow(), tags);
        }
        answer = proof.poll();
        return answer.isPresent();
    }

    /** Empty if there is no key, or the relay offers no challenge. */
    public Optional<Ok> answer() {
        return answer;
    }

    /** Some relays challenge only when they withhold something. */
    private static Pending<EndOfStored> askForWraps(Exchanges exchanges, SecretKey key, String id) {
        Filter wraps = Filter.ALL
                .withKinds(List.of(Kinds.GIFT_WRAP))
                .withTag("p", List.of(key.pubkey()))
                .withLimit(1);
        byte[] request =
                RelayConnection.message("REQ", id, List.of(wraps)).raw("]").toBytes();
        return exchanges.startOnce(id, request, EndOfStored.class);
    }
}
