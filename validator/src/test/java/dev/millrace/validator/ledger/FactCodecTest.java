package dev.millrace.validator.ledger;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Address;
import dev.millrace.schemas.log.Entry;
import dev.millrace.schemas.log.LogKey;
import dev.millrace.validator.judge.Fact;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class FactCodecTest {
    private static final String AUTHOR = "aa".repeat(32);
    private static final String ID = "bb".repeat(32);
    private static final LogKey ADDRESS = LogKey.address(new Address(30_023, AUTHOR, "post"));

    static Stream<LogKey> keys() {
        return Stream.of(LogKey.event(AUTHOR, ID), ADDRESS, LogKey.vanish(AUTHOR));
    }

    @ParameterizedTest
    @MethodSource("keys")
    void everyFactComesBackAsItWas(LogKey key) {
        assertThat(List.of(
                        new Fact.Held(ID, 65_535, Long.MAX_VALUE, "cc".repeat(64)),
                        new Fact.Gone(Entry.Erased.inAdvance(ID)),
                        new Fact.Filed(ADDRESS)))
                .allSatisfy(fact -> assertThat(FactCodec.decode(key, FactCodec.encode(key, fact)))
                        .isEqualTo(fact));
    }
}
