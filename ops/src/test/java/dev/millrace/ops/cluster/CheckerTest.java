package dev.millrace.ops.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Kinds;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Breaks each promise on purpose, to see the checker notice. */
class CheckerTest {
    private final Author alice = Author.named("alice");
    private final Checker checker = new Checker();

    @Test
    void noticesALossARepeatAndAReturn() {
        Event note = alice.note("kept");
        Event deleted = alice.note("regret");
        Event deletion = alice.event(1, Kinds.DELETION, "", "e|" + deleted.id());
        for (Event event : List.of(note, deleted, deletion)) {
            checker.sending(event);
            checker.acknowledged(event);
        }
        List<String> log = List.of(note.id(), deleted.id(), deletion.id());
        Set<String> right = Set.of(note.id(), deletion.id());

        assertThat(checker.violations(log, List.of(right, right))).isEmpty();
        assertThat(checker.violations(log, List.of(right, Set.of(deletion.id()))))
                .containsExactly("lost: " + note.id());
        assertThat(checker.violations(List.of(deletion.id()), List.of(right))).containsExactly("lost: " + note.id());
        assertThat(checker.violations(List.of(note.id(), deletion.id(), note.id()), List.of(right)))
                .containsExactly("stored twice: " + note.id());
        assertThat(checker.violations(log, List.of(right, Set.copyOf(log))))
                .containsExactly("deleted, and served: " + deleted.id());
    }
}
