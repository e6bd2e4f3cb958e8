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
 * All that the gateway's handlers work with.
 *
 * @param details how the relay presents itself, by the settings in force
 * @param style for a client that does not choose
 * @param turnedAway hears of each event that the gateway refuses by itself
 * @param workers for whatever reads the store, which an I/O thread must not
 * @param peerSearch if it is empty, {@code scope:peers} is an unknown extension
 * @param usedProofs the NIP-98 events that have been presented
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
        UnknownAddresses unknownAddresses,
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
            UnknownAddresses unknownAddresses,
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
                unknownAddresses,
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
                new UnknownAddresses(),
                health,
                turnedAway,
                workers);
    }

    public RelayInfo info() {
        return details.get();
    }
}
