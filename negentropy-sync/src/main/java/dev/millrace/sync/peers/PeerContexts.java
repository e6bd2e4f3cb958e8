package dev.millrace.sync.peers;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.Network;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.outbox.Outbox;
import dev.millrace.sync.outbox.PublicAddresses;
import dev.millrace.sync.transfer.Coordination;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Refusals;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Gives each peer its way through the network and its files in the folder. Safe on any thread. */
final class PeerContexts {
    private final LocalRelay local;
    private final SyncSettings settings;
    private final Network network;
    private final Outbox outbox;
    private final Coordination coordination;

    /** A link and a single pass must not open the same file twice. Guarded by this. */
    private final Map<Path, WeakReference<Refusals>> refusals = new HashMap<>();

    PeerContexts(LocalRelay local, SyncSettings settings, Network network, Outbox outbox) {
        this.local = local;
        this.settings = settings;
        this.network = network;
        this.outbox = outbox;
        coordination = new Coordination(settings.folder().resolve("refused.notes"), settings.interval());
    }

    PeerContext forLink(Peer peer) {
        return context(peer, anonymous(peer), peer.isStanding() ? "" : ".outbox");
    }

    /** The operator has typed the address, so it needs no guard. */
    PeerContext forSinglePass(Peer peer) {
        return context(peer, anonymous(settings.dialer()), "");
    }

    /** An address that came in an event is dialed only if it is public, unless the operator allows otherwise. */
    ClientOptions anonymous(Peer peer) {
        Dialer usual = settings.dialer();
        if (!peer.isStanding()) {
            return anonymous(outbox.dialerFor(peer, usual));
        }
        return anonymous(
                peer.listedBy().isEmpty() || settings.allowPrivate()
                        ? usual
                        : usual.withResolver(new PublicAddresses(Dialer.Resolver.SYSTEM, "sync.allow_private")));
    }

    CompletableFuture<RelayInformation> information(Peer peer) {
        return network.information(RelayConnection.address(peer.url()), anonymous(peer));
    }

    private ClientOptions anonymous(Dialer dialer) {
        return new ClientOptions(dialer, Optional.empty(), Map::of, settings.timeout());
    }

    private PeerContext context(Peer peer, ClientOptions anonymous, String suffix) {
        ClientOptions options =
                local.control().state().identity().map(anonymous::withKey).orElse(anonymous);
        Path file = settings.folder().resolve(Hex.encode(Sha256.of(peer.id()), 0, 16) + suffix);
        return new PeerContext(local, peer, network, options, refusalsIn(file), coordination);
    }

    private synchronized Refusals refusalsIn(Path file) {
        refusals.values().removeIf(reference -> reference.refersTo(null));
        Refusals open =
                Optional.ofNullable(refusals.get(file)).map(WeakReference::get).orElseGet(() -> new Refusals(file));
        refusals.put(file, new WeakReference<>(open));
        return open;
    }
}
