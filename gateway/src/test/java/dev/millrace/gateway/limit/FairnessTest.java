package dev.millrace.gateway.limit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.node.Intake;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FairnessTest {
    private long nanos;
    private int resumed;
    private final Fairness fairness = new Fairness(() -> nanos);
    private final Fairness.Writer flooder = fairness.writer(() -> resumed++);

    @Test
    void aFlooderThatDisturbsNobodyKeepsItsWholeWindow() {
        List<Runnable> answers = flood();
        nanos += TimeUnit.SECONDS.toNanos(1);
        answers.forEach(Runnable::run);
        assertThat(resumed).isEqualTo(1);
        assertThat(flood()).hasSize(Fairness.MAX_WINDOW);
    }

    @Test
    void aQuietWritersLateAnswerShrinksTheWindowUntilTimeRestoresIt() {
        Fairness.Writer quiet = fairness.writer(() -> {});
        Runnable answer = quiet.send(500);
        nanos += TimeUnit.MILLISECONDS.toNanos(320);
        answer.run();
        assertThat(quiet.mustWait()).isFalse();
        List<Runnable> answers = flood();
        assertThat(answers).hasSize(Fairness.MAX_WINDOW / 8);
        answers.forEach(Runnable::run);
        nanos += 3 * Fairness.DOUBLING_NANOS;
        assertThat(flood()).hasSize(Fairness.MAX_WINDOW);
    }

    private List<Runnable> flood() {
        List<Runnable> answers = new ArrayList<>();
        while (!flooder.mustWait()) {
            answers.add(flooder.send(500));
        }
        return answers;
    }

    @Test
    void aWindowHoldsFewEventsThatAreJustTooShortToTakeTurns() {
        Fairness.Writer writer = new Fairness(() -> 0).writer(() -> {});
        int sent = 0;
        for (; !writer.mustWait(); sent++) {
            writer.send(Intake.LONG_EVENT_BYTES);
        }

        assertThat(sent).isEqualTo(32);
    }

    @Test
    void manyWritersTogetherHaveOneEventEachOnceThePipelineIsLong() {
        Fairness shared = new Fairness(() -> 0);
        List<Fairness.Writer> writers =
                Stream.generate(() -> shared.writer(() -> {})).limit(8).toList();
        List<Runnable> answers = writers.stream()
                .map(writer -> writer.send((Fairness.MAX_TOTAL_UNANSWERED / 8 - 48) * 1024))
                .toList();

        assertThat(writers).allMatch(Fairness.Writer::mustWait);
        assertThat(shared.writer(() -> {}).mustWait()).isFalse();
        answers.get(0).run();
        assertThat(writers).noneMatch(Fairness.Writer::mustWait);
    }
}
