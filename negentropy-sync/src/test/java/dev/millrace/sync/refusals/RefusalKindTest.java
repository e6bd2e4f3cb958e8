package dev.millrace.sync.refusals;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.sync.client.Reason;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RefusalKindTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            blocked: this key is banned                         | LASTING
            restricted: members only; try again with an invite  | LASTING
            invalid: created_at too early                       | LASTING
            pow: difficulty 3 is less than 20                   | LASTING
            duplicate: the relay has had a newer version        | LASTING
            ERROR: bad msg: negentropy disabled                 | LASTING
            error: unsupported filter                           | LASTING
            kind 7 is not allowed                               | LASTING
            ''                                                  | LASTING
            rate-limited: wait                                  | TOO_FAST
            blocked: rate limit exceeded                        | TOO_FAST
            ERROR: too many concurrent REQs                     | TOO_FAST
            rate-limited: unknown keys have a quota of 50       | QUOTA
            auth-required: prove your key                       | NOT_YET
            ERROR: auth-required: prove your key                | NOT_YET
            error: could not reach the database                 | FAULT
            blocked: internal error                             | FAULT
            failed to save event: connection refused            | FAULT
            error: writes are disabled during maintenance       | FAULT
            blocked: at most 20 notes per day                   | QUOTA
            invalid: more than a day old                        | LASTING
            invalid: a quotation needs a q tag                  | LASTING
            could not parse the tags                            | LASTING
            closed: you took too long                           | FAULT
            blocked: temporarily read-only                      | FAULT
            the query timed out                                 | FAULT
            """)
    void sortsWhatRelaysSay(String words, RefusalKind kind) {
        assertThat(RefusalKind.of(new Reason(words))).isEqualTo(kind);
    }

    @Test
    void ofThisRelaysOwnOutcomesOnlyFourArePassing() {
        assertThat(Stream.of(Outcome.values())
                        .filter(outcome ->
                                RefusalKind.of(new Reason(outcome.because("no").message())) != RefusalKind.LASTING))
                .containsExactly(Outcome.AUTH_REQUIRED, Outcome.RATE_LIMITED, Outcome.CLOSED, Outcome.ERROR);
    }
}
