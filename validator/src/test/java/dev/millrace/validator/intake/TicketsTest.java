package dev.millrace.validator.intake;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Verdict;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class TicketsTest {
    private long nanos;
    private final Tickets tickets = new Tickets(() -> nanos);
    private final List<Verdict> answers = new ArrayList<>();

    @Test
    void aClientIsAnsweredWithinFourSecondsAndOnlyOnce() {
        long client = tickets.issue(1, Tickets.CLIENT_TIMEOUT, answers::add).orElseThrow();
        tickets.issue(1, Tickets.BULK_TIMEOUT, answers::add);

        pass(Duration.ofSeconds(3));
        assertThat(answers).isEmpty();
        pass(Duration.ofMillis(800));
        tickets.answer(client, Verdict.STORED);

        assertThat(answers).map(Verdict::outcome).containsExactly(Outcome.ERROR);
    }

    @Test
    void aFullPipelineResumesItsReadersOnceAQuarterIsFree() {
        AtomicInteger resumed = new AtomicInteger();
        List<Long> issued = fill();
        tickets.whenRoom(resumed::incrementAndGet);

        issued.subList(0, issued.size() / 4).forEach(ticket -> tickets.answer(ticket, Verdict.STORED));
        assertThat(resumed).hasValue(0);
        issued.forEach(ticket -> tickets.answer(ticket, Verdict.STORED));

        assertThat(issued).hasSize(Tickets.CAPACITY);
        assertThat(resumed).hasValue(1);
    }

    @Test
    void bytesFillItToo() {
        tickets.issue(Tickets.CAPACITY_BYTES, Tickets.CLIENT_TIMEOUT, answers::add);

        assertThat(tickets.hasRoom()).isFalse();
    }

    @Test
    void whenAFullPipelineStallsClientsAreReadAgainAndRefusedAtOnce() {
        AtomicInteger resumed = new AtomicInteger();
        fill();
        tickets.whenRoom(resumed::incrementAndGet);

        pass(Tickets.STALL_TIMEOUT.plusMillis(1));

        assertThat(resumed).hasValue(1);
        assertThat(tickets.issue(1, Tickets.CLIENT_TIMEOUT, answers::add)).isEmpty();
        assertThat(answers).map(Verdict::outcome).containsExactly(Outcome.ERROR);
    }

    private List<Long> fill() {
        List<Long> issued = new ArrayList<>();
        while (tickets.hasRoom()) {
            issued.add(tickets.issue(1, Tickets.CLIENT_TIMEOUT, answers::add).orElseThrow());
        }
        return issued;
    }

    private void pass(Duration time) {
        nanos += time.toNanos();
        tickets.expire();
    }
}
