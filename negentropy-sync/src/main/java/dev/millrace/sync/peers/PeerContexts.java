package dev.millrace.sync.peers;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.sync.LocalRelay;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.Dialer;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import dev.millrace.sync.client.Transport;
import dev.millrace.sync.outbox.Outbox;
import dev.millrace.sync.outbox.PublicAddresses;
import dev.millrace.sync.transfer.PeerContext;
import dev.millrace.sync.transfer.Refusals;
import dev.millrace.sync.transfer.SharedPassState;
import java.lang.ref.WeakReference;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Builds each peer's {@link PeerContext}: its connection options and its state files. Safe on any thread. */
final class PeerContexts {
    private final LocalRelay local;
    private final SyncSettings settings;
    private final Transport transport;
    private final Outbox outbox;
    private final SharedPassState sharedState;

    /** A link and a single pass must not open the same file twice. Guarded by this. */
    private final Map<Path, WeakReference<Refusals>> refusals = new HashMap<>();

    PeerContexts(LocalRelay local, SyncSettings settings, Transport transport, Outbox outbox) {
        this.local = local;
        this.settings = settings;
        this.transport = transport;
        this.outbox = outbox;
        sharedState = new SharedPassState(settings.folder().resolve("refused.notes"), settings.interval());
    }

    PeerContext forLink(Peer peer) {
        return context(peer, anonymousOptions(peer), peer.isStanding() ? "" : ".outbox");
    }

    /** The operator typed the address, so it need not be public. */
    PeerContext forSinglePass(Peer peer) {
        return context(peer, anonymousOptions(settings.dialer()), "");
    }

    /** An address that came in an event is dialed only if it is public, unless the operator allows otherwise. */
    ClientOptions anonymousOptions(Peer peer) {
        Dialer defaultDialer = settings.dialer();
        if (!peer.isStanding()) {
            return anonymousOptions(outbox.dialerFor(peer, defaultDialer));
        }
        return anonymousOptions(
                peer.listedBy().isEmpty() || settings.allowPrivate()
                        ? defaultDialer
                        : defaultDialer.withResolver(
                                new PublicAddresses(Dialer.Resolver.SYSTEM, "sync.allow_private")));
    }

    CompletableFuture<RelayInformation> information(Peer peer) {
        return transport.information(RelayConnection.address(peer.url()), anonymousOptions(peer));
    }

    private ClientOptions anonymousOptions(Dialer dialer) {
        return new ClientOptions(dialer, Optional.empty(), Map::of, settings.timeout());
    }

    private PeerContext context(Peer peer, ClientOptions anonymousOptions, String suffix) {
        ClientOptions options = local.control()
                .state()
                .identity()
                .map(anonymousOptions::withKey)
                .orElse(anonymousOptions);
        Path file = settings.folder().resolve(Hex.encode(Sha256.of(peer.id()), 0, 16) + suffix);
        return new PeerContext(local, peer, transport, options, refusalsIn(file), sharedState);
    }

    private synchronized Refusals refusalsIn(Path file) {
        refusals.values().removeIf(reference -> reference.refersTo(null));
        Refusals open =
                Optional.ofNullable(refusals.get(file)).map(WeakReference::get).orElseGet(() -> new Refusals(file));
        refusals.put(file, new WeakReference<>(open));
        return open;
    }
}
