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
record CheckResult(CheckSchedule.Check check, Optional<PeerRecord> record, boolean isComplete) {
    /** A short time-out for first checks, since a long list has dead peers. A slow peer gets the full one next time. */
    private static final Duration FIRST_TIMEOUT = Duration.ofSeconds(2);

    static CheckResult noAnswer(CheckSchedule.Check check) {
        return new CheckResult(check, Optional.empty(), false);
    }

    /** Blocks while it probes the peer. */
    static CheckResult of(CheckSchedule.Check check) {
        String url = check.peer().peer().url();
        ClientOptions options = check.peer().options();
        boolean shortTimeout = check.isFirst() && options.timeout().compareTo(FIRST_TIMEOUT) > 0;
        RelayProbe probe = new RelayProbe(url, shortTimeout ? options.withTimeout(FIRST_TIMEOUT) : options);
        RelayProbe.ReadResult readResult = probe.read();
        if (readResult.read().isEmpty()) {
            return noAnswer(check);
        }
        ProbeStep<RelayInformation> information = probe.fetchInformation();
        Optional<JsonNode> document = information instanceof ProbeStep.Done<RelayInformation> done
                ? Optional.of(done.value().document())
                : Optional.empty();
        boolean timedOut = Stream.of(readResult.read().get(), information)
                .anyMatch(step ->
                        step instanceof ProbeStep.Failed<?> failed && failed.cause() instanceof SocketTimeoutException);
        PeerRecord record = PeerRecord.of(RelayConnection.address(url), readResult, document);
        return new CheckResult(check, Optional.of(record), !(shortTimeout && timedOut));
    }
}
