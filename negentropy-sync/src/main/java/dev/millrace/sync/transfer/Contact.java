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
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Task;
import dev.millrace.sync.client.Transport;
import dev.millrace.sync.refusals.RuleFingerprints;
import java.io.IOException;
import java.time.Instant;
import java.util.Collection;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * An established peer connection, with the result of its {@link Handshake} and the state that transfers use.
 *
 * @param distrust why private and protected events are not exchanged on it; empty if they are
 * @param shortfall what the peer withholds even though the trust is mutual
 */
public record Contact(
        LocalRelay local,
        Peer peer,
        RelayConnection connection,
        RelayInformation information,
        Refusals refusals,
        Optional<String> distrust,
        @Internal Optional<String> shortfall,
        @Internal SharedPassState coordination) {

    /** For a contact that shares no state with other contacts. */
    public Contact(
            LocalRelay local,
            Peer peer,
            RelayConnection connection,
            RelayInformation information,
            Refusals refusals,
            Optional<String> distrust) {
        this(
                local,
                peer,
                connection,
                information,
                refusals,
                distrust,
                Optional.empty(),
                SharedPassState.standalone(refusals));
    }

    /**
     * Runs the handshake.
     *
     * @deprecated It blocks. Poll a {@link Handshake}.
     */
    @Deprecated
    public static Contact make(
            LocalRelay local, Peer peer, RelayConnection connection, ClientOptions options, Refusals refusals)
            throws IOException {
        PeerContext context = new PeerContext(
                local, peer, Transport.sockets(), options, refusals, SharedPassState.standalone(refusals));
        return Handshake.start(connection, context).await();
    }

    /**
     * Authenticates to the peer again.
     *
     * @deprecated It blocks. Poll {@link Handshake#reauthenticate}.
     */
    @Deprecated
    public Contact introduce() throws IOException {
        return Handshake.reauthenticate(this).await();
    }

    /** Whether each side has marked the other as trusted. */
    public boolean trusted() {
        return distrust.isEmpty();
    }

    /** See {@link RuleFingerprints#digest}. */
    @Internal
    public int rulesDigest() {
        return coordination.fingerprints(local.control().state()).digest();
    }

    Contact withTrust(Optional<String> distrustReason, Optional<String> withheldWarning) {
        return new Contact(
                local, peer, connection, information, refusals, distrustReason, withheldWarning, coordination);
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

    /** The local events that the peer may see. */
    Visibility sharedVisibility() {
        return (trusted() ? local.trustedView() : local.publicView()).get();
    }

    /** Whether the event is too old to sync. Followed lists, and deletions by their authors, are never too old. */
    boolean isOutsideSyncWindow(Event event) {
        ListAuthors followed = local.control().state().permissions().listAuthors();
        return event.createdAt() < peer.windowStart(now())
                && !followed.isFollowedList(event)
                && !(Kinds.isDeletion(event.kind()) && followed.contains(event.pubkey()));
    }

    Source source() {
        return new Source(trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.id(), Set.of());
    }

    /** The peer's maximum message size: from NIP-11, or else a common default. */
    int maxMessageBytes() {
        return information.limit("max_message_length").orElse(128 << 10);
    }

    /** Throws if this relay cannot be read just now. */
    <T> T read(Function<Snapshot, T> query) throws IOException {
        try (Snapshot snapshot = local.store().snapshot()) {
            return query.apply(snapshot);
        } catch (Refused e) {
            throw unreadable(e);
        }
    }

    /** The ids among these that are stored here, whether or not the peer may see them. */
    Set<String> storedIds(Collection<String> ids) throws IOException {
        Set<String> storedIds = new HashSet<>();
        return ids.isEmpty()
                ? storedIds
                : read(snapshot -> {
                    snapshot.scan(Filter.ALL.withIds(ids), Visibility.EVERYTHING)
                            .forEachRemaining(hit -> storedIds.add(hit.id()));
                    return storedIds;
                });
    }

    static IOException unreadable(Refused cause) {
        return new IOException("this relay cannot answer: " + cause.getMessage(), cause);
    }
}
