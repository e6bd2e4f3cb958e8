package dev.millrace.indexer;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimeLeftTest {
    @ParameterizedTest
    @CsvSource({
        "1, 1000, 1000, ''",
        "60, 0, 1000, ''",
        "10, 1000, 1, about 5 seconds",
        "10, 1000, 4100, about 40 seconds",
        "10, 1000, 24000, about 4 minutes",
        "10, 1000, 1080000, about 3 hours"
    })
    void itGoesByTheRateSoFar(int seconds, long read, long left, String words) {
        assertThat(TimeLeft.of(Duration.ofSeconds(seconds), read, left).orElse(""))
                .isEqualTo(words);
    }
}
