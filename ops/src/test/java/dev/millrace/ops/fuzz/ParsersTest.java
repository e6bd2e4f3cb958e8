package dev.millrace.ops.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.millrace.schemas.event.Hex;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ParsersTest {
    @ParameterizedTest
    @EnumSource(Parsers.class)
    void takesItsSampleAndOnlyEverRefusesADamagedOne(Parsers parser) {
        byte[] sample = parser.sample();
        assertThat(parser.accepts(sample)).isTrue();
        Random random = new Random(1);
        for (int round = 0; round < 2000; round++) {
            byte[] damaged =
                    Arrays.copyOf(sample, random.nextBoolean() ? sample.length : 1 + random.nextInt(sample.length));
            damaged[random.nextInt(damaged.length)] = (byte) random.nextInt();
            assertThatCode(() -> parser.accepts(damaged))
                    .as(Hex.encode(damaged))
                    .doesNotThrowAnyException();
        }
    }
}
