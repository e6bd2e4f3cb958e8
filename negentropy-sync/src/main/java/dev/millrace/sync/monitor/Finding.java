package dev.millrace.sync.monitor;

import com.fasterxml.jackson.databind.JsonNode;
import dev.millrace.sync.client.ClientOptions;
import dev.millrace.sync.client.RelayConnection;
import dev.millrace.sync.client.RelayInformation;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What one check of a peer found.
 *
 * @param record empty if the peer did not answer
 * @param isComplete false if another check should follow soon
 */
record Finding(Schedule.Check check, Optional<PeerRecord> record, boolean isComplete) {
    /** A long list of new peers has dead ones in it. A peer that is only slow gets the whole time-out at its next check. */
    private static final Duration FIRST_TIMEOUT = Duration.ofSeconds(2);

    static Finding noAnswer(Schedule.Check check) {
        return new Finding(check, Optional.empty(), false);
    }

    /** Blocks while it probes the peer. */
    static Finding of(Schedule.Check check) {
        String url = check.peer().peer().url();
        ClientOptions options = check.peer().options();
        boolean hurried = check.isFirst() && options.timeout().compareTo(FIRST_TIMEOUT) > 0;
        Probe probe = new Probe(url, hurried ? options.withTimeout(FIRST_TIMEOUT) : options);
        Probe.Reading reading = probe.read();
        if (reading.read().isEmpty()) {
            return noAnswer(check);
        }
        Timed<RelayInformation> described = probe.describe();
        Optional<JsonNode> document = described instanceof Timed.Done<RelayInformation> done
                ? Optional.of(done.value().document())
                : Optional.empty();
        boolean timedOut = Stream.of(reading.read().get(), described)
                .anyMatch(step ->
                        step instanceof Timed.Failed<?> failed && failed.cause() instanceof SocketTimeoutException);
        PeerRecord record = PeerRecord.of(RelayConnection.address(url), reading, document);
        return new Finding(check, Optional.of(record), !(hurried && timedOut));
    }
}
