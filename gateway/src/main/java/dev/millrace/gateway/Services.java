package dev.millrace.gateway;

import dev.millrace.gateway.limit.Throttle;
import dev.millrace.schemas.access.Management;
import dev.millrace.schemas.api.Internal;
import dev.millrace.schemas.event.Verdict;
import dev.millrace.schemas.node.Control;
import dev.millrace.schemas.node.EventStore;
import dev.millrace.schemas.node.ExpiringCounts;
import dev.millrace.schemas.node.Intake;
import dev.millrace.sync.search.PeerSearch;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * The dependencies of the gateway's handlers.
 *
 * @param details the relay's metadata, from the current settings
 * @param style the default, for a client that does not choose one
 * @param turnedAway is called for each event that the gateway refuses without submitting it
 * @param workers runs all reads of the store, which must stay off the I/O threads
 * @param peerSearch if it is empty, {@code scope:peers} is an unknown extension
 * @param usedProofs the NIP-98 events and sign-in links that have been used, to prevent replay
 */
public record Services(
        Intake intake,
        EventStore store,
        Control control,
        Access access,
        Throttle throttle,
        Management management,
        Limits limits,
        Supplier<RelayInfo> details,
        Supplier<ProtocolStyle> style,
        UnknownHostWarnings unknownHostWarnings,
        Health health,
        Consumer<Verdict> turnedAway,
        Executor workers,
        @Internal Optional<PeerSearch> peerSearch,
        @Internal ExpiringCounts usedProofs,
        @Internal Integrations integrations) {

    /** For a gateway that knows of no peers, and forgets used proofs when it stops. */
    public Services(
            Intake intake,
            EventStore store,
            Control control,
            Access access,
            Throttle throttle,
            Management management,
            Limits limits,
            Supplier<RelayInfo> details,
            Supplier<ProtocolStyle> style,
            UnknownHostWarnings unknownHostWarnings,
            Health health,
            Consumer<Verdict> turnedAway,
            Executor workers) {
        this(
                intake,
                store,
                control,
                access,
                throttle,
                management,
                limits,
                details,
                style,
                unknownHostWarnings,
                health,
                turnedAway,
                workers,
                Optional.empty(),
                ExpiringCounts.onHeap(200_000),
                Integrations.NONE);
    }

    /** For a gateway in the full style, whose details never change. */
    public Services(
            Intake intake,
            EventStore store,
            Control control,
            Access access,
            Throttle throttle,
            Management management,
            Limits limits,
            RelayInfo info,
            Health health,
            Consumer<Verdict> turnedAway,
            Executor workers) {
        this(
                intake,
                store,
                control,
                access,
                throttle,
                management,
                limits,
                () -> info,
                () -> ProtocolStyle.FULL,
                new UnknownHostWarnings(),
                health,
                turnedAway,
                workers);
    }

    public RelayInfo info() {
        return details.get();
    }
}
