package dev.millrace.sync.transfer;

import dev.millrace.schemas.access.ListAuthors;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.refusals.RuleStamps;
import java.io.IOException;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * A connection to a peer, and what is known of the two sides on it. A {@link Handshake} makes it.
 *
 * @param distrust why private and protected events do not travel on it; empty if they do
 * @param shortfall what a peer that returns the trust keeps back all the same
 */
public record Contact(
        LocalRelay local,
        Peer peer,
        RelayConnection connection,
        RelayInformation information,
        Refusals refusals,
        Optional<String> distrust,
        @Internal Optional<String> shortfall,
        @Internal Coordination coordination) {

    /** For a contact that shares nothing with others. */
    public Contact(
            LocalRelay local,
            Peer peer,
            RelayConnection connection,
            RelayInformation information,
            Refusals refusals,
            Optional<String> distrust) {
        this(local, peer, connection, information, refusals, distrust, Optional.empty(), Coordination.alone(refusals));
    }

    /**
     * Goes through the handshake.
     *
     * @deprecated It blocks. Poll a {@link Handshake}.
     */
    @Deprecated
    public static Contact make(
            LocalRelay local, Peer peer, RelayConnection connection, ClientOptions options, Refusals refusals)
            throws IOException {
        PeerContext context =
                new PeerContext(local, peer, Network.sockets(), options, refusals, Coordination.alone(refusals));
        return Handshake.on(connection, context).finish();
    }

    /**
     * Proves this relay's key again.
     *
     * @deprecated It blocks. Poll {@link Handshake#again}.
     */
    @Deprecated
    public Contact introduce() throws IOException {
        return Handshake.again(this).finish();
    }

    /** Whether each side has marked the other as trusted. */
    public boolean trusted() {
        return distrust.isEmpty();
    }

    /** See {@link RuleStamps#digest}. */
    @Internal
    public int rulesDigest() {
        return coordination.stamps(local.control().state()).digest();
    }

    Contact withTrust(Optional<String> whyNot, Optional<String> keptBack) {
        return new Contact(local, peer, connection, information, refusals, whyNot, keptBack, coordination);
    }

    Task task() {
        return connection.task();
    }

    Instant now() {
        return task().scheduler().now();
    }

    long nowSeconds() {
        return now().getEpochSecond();
    }

    /** The events here that the peer may know of. */
    Visibility shared() {
        return (trusted() ? local.trustedView() : local.publicView()).get();
    }

    /** A followed list counts however old it is, and so does whatever may delete one. */
    boolean isOutsideTheWindow(Event event) {
        ListAuthors followed = local.control().state().permissions().listAuthors();
        return event.createdAt() < peer.oldest(now())
                && !followed.isFollowedList(event)
                && !(Kinds.isDeletion(event.kind()) && followed.contains(event.pubkey()));
    }

    Source source() {
        return new Source(trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.id(), Set.of());
    }

    /** The size of message that the peer takes: what it states, or else what relays commonly take. */
    int messageBytes() {
        return information.limit("max_message_length").orElse(128 << 10);
    }

    /** Throws if this relay cannot be read just now. */
    <T> T read(Function<Snapshot, T> reading) throws IOException {
        try (Snapshot snapshot = local.store().snapshot()) {
            return reading.apply(snapshot);
        } catch (Refused e) {
            throw unreadable(e);
        }
    }

    /** Those of the ids that this relay holds, shown to the peer or not. */
    Set<String> held(Collection<String> ids) throws IOException {
        Set<String> held = new HashSet<>();
        return ids.isEmpty()
                ? held
                : read(snapshot -> {
                    snapshot.scan(Filter.ALL.withIds(ids), Visibility.EVERYTHING)
                            .forEachRemaining(hit -> held.add(hit.id()));
                    return held;
                });
    }

    static IOException unreadable(Refused cause) {
        return new IOException("this relay cannot answer: " + cause.getMessage(), cause);
    }
}
