package dev.millrace.ops.moderation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.log.ControlChange;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AuditChainTest {
    private static final SecretKey RELAY = Author.named("relay").key();

    private final List<AuditEntry> entries = new ArrayList<>(List.of(entry(AuditEntry.Link.START, RELAY)));

    AuditChainTest() {
        while (entries.size() < 4) {
            entries.add(entry(entries.get(entries.size() - 1).link(), RELAY));
        }
    }

    /** A digit is that entry; a is the second with other content, f a stranger's second, and r a rival second. */
    @ParameterizedTest
    @CsvSource({
        "1234, intact",
        "12r34, intact",
        "123r4, intact",
        "1a34, entry 2 has been altered",
        "134a, entry 2 has been altered",
        "1f34, entry 2 has been altered",
        "1r34, entry 2 has been altered",
        "134, entry 2 is missing",
        "234, entry 1 is missing",
        "123, entry 4 is missing",
        "1324, entry 2 is out of order",
        "1a4, entry 2 has been altered"
    })
    void theFirstFaultIsNamed(String log, String finding) {
        AuditChain chain = new AuditChain(RELAY.pubkey());
        for (char record : log.toCharArray()) {
            ControlChange change = switch (record) {
                case 'a' -> entries.get(1).toChange();
                case 'f' -> entry(entries.get(0).link(), SecretKey.generate()).toChange();
                case 'r' -> entry(entries.get(0).link(), RELAY).toChange();
                default -> entries.get(record - '1').toChange();
            };
            String json = change.value().orElseThrow();
            chain.add(change.name(), record == 'a' ? json.replace("spam", "fun") : json);
        }
        chain.checkReaches(entries.get(3).link());
        assertThat(chain.fault().orElse("intact")).startsWith(finding);
    }

    private static AuditEntry entry(AuditEntry.Link last, SecretKey signer) {
        return AuditEntry.after(last, new Act(Act.OPERATOR, "banpubkey", List.of("someone"), "spam"), signer, 1000);
    }
}
