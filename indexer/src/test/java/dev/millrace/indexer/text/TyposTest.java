package dev.millrace.indexer.text;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.automaton.CompiledAutomaton;
import org.junit.jupiter.api.Test;

class TyposTest {
    @Test
    void theTestInMemoryAgreesWithTheIndexsAutomaton() {
        Random random = new Random(1);
        List<String> letters = List.of("a", "b", "é", "𐐷");
        Supplier<String> word = () -> random.ints(1 + random.nextInt(5), 0, letters.size())
                .mapToObj(letters::get)
                .collect(Collectors.joining());
        int near = 0;
        for (int i = 0; i < 100; i++) {
            String one = word.get();
            CompiledAutomaton around = Typos.automaton(one, 1);
            for (int j = 0; j < 200; j++) {
                BytesRef other = new BytesRef(word.get());
                boolean expected = around.runAutomaton.run(other.bytes, other.offset, other.length);
                assertThat(Typos.areWithinOneEdit(one, other.utf8ToString()))
                        .as("%s %s", one, other.utf8ToString())
                        .isEqualTo(expected);
                near += expected ? 1 : 0;
            }
        }
        assertThat(near).isGreaterThan(1000);
    }
}
