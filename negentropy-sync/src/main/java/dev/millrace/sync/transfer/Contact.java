package dev.millrace.sync.transfer;

import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.schemas.node.Snapshot;
import dev.millrace.sync.Introduction;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.RelayMessage;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;

/**
 * A connection to a peer, and what is known of the two sides on it.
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
        @Internal Optional<String> shortfall) {

    public Contact(
            LocalRelay local,
            Peer peer,
            RelayConnection connection,
            RelayInformation information,
            Refusals refusals,
            Optional<String> distrust) {
        this(local, peer, connection, information, refusals, distrust, Optional.empty());
    }

    /** Reads the peer's NIP-11 document, learns its key if that is unknown, and tells a standing peer who calls. */
    public static Contact make(
            LocalRelay local, Peer peer, RelayConnection connection, ClientOptions options, Refusals refusals)
            throws IOException {
        RelayInformation information =
                RelayInformation.fetchOrNone(peer.url(), options).abridged();
        ControlState state = local.control().state();
        if (information.self().isPresent()
                && information.self().equals(state.identity().map(SecretKey::pubkey))) {
            throw new IOException("that address is this relay's own, or a copy's that has its key");
        }
        if (peer.isStanding() && peer.key(state).isEmpty() && information.self().isPresent()) {
            try {
                local.control().write(List.of(peer.pin(information.self()))).join();
            } catch (CompletionException e) {
                throw new IOException("cannot store the peer's key: " + e.getCause(), e);
            }
        }
        return new Contact(local, peer, connection, information, refusals, Optional.empty()).introduce();
    }

    /** Proves this relay's key to a standing peer, whose answer says whether it returns the trust. */
    public Contact introduce() throws IOException {
        Contact introduced = seekTrust();
        if (introduced.trusted() && peer.direction().receives()) {
            new PeerGroups(introduced).learn();
        }
        return introduced;
    }

    /** Whether each side has marked the other as trusted. */
    public boolean trusted() {
        return distrust.isEmpty();
    }

    private Contact seekTrust() throws IOException {
        Optional<String> key = peer.key(local.control().state());
        if (!peer.isStanding() || key.isEmpty()) {
            return distrusting("the peer shows no key in NIP-11; give it with --key");
        }
        if (information.self().isPresent() && !key.equals(information.self())) {
            return distrusting("the peer shows another key than the one on record; if that is right, add it again");
        }
        try {
            Optional<RelayMessage.Ok> answer = connection.authenticate(Introduction.tags(
                    peer.trusted(), local.control().state().permissions().readership()));
            if (answer.filter(RelayMessage.Ok::accepted).isEmpty()) {
                return distrusting(answer.map(ok -> "the peer refused AUTH: " + ok.reason())
                        .orElse("the peer offers no AUTH"));
            }
            return peer.trusted() && Introduction.isTrustReturned(answer.get())
                    ? new Contact(
                            local,
                            peer,
                            connection,
                            information,
                            refusals,
                            Optional.empty(),
                            Introduction.shortfall(answer.get()))
                    : distrusting("the peer has not marked this relay as trusted");
        } catch (SocketTimeoutException e) {
            return distrusting("the peer did not answer AUTH");
        }
    }

    private Contact distrusting(String reason) {
        return new Contact(local, peer, connection, information, refusals, Optional.of(reason));
    }

    /** The events here that the peer may know of. */
    Visibility shared() {
        return (trusted() ? local.trustedView() : local.publicView()).get();
    }

    Source source() {
        return new Source(trusted() ? Origin.TRUSTED_PEER : Origin.PEER, peer.id(), Set.of());
    }

    /** The size of message that the peer takes: what it states, or else what relays commonly take. */
    int messageBytes() {
        return information.limit("max_message_length").orElse(128 << 10);
    }

    /** Throws if this relay cannot be read just now. */
    <T> T read(Reading<T> reading) throws IOException {
        try (Snapshot snapshot = local.store().snapshot()) {
            return reading.from(snapshot);
        } catch (Refused e) {
            throw unreadable(e);
        }
    }

    static IOException unreadable(Refused cause) {
        return new IOException("this relay cannot answer: " + cause.getMessage(), cause);
    }

    interface Reading<T> {
        T from(Snapshot snapshot) throws IOException;
    }
}
