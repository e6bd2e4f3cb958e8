package dev.millrace.indexer.store;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Register;
import dev.millrace.schemas.node.ControlState;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class RankingScheduleTest {
    private static final Permissions RULES = ControlState.EMPTY.permissions();

    private static final Permissions BANNED = ControlState.EMPTY
            .with(List.of(Register.BANNED_KEYS.put(TestIndex.key("x"), "")), 1)
            .permissions();

    private final RankingSchedule schedule = new RankingSchedule();
    private long events = 1_000_000;
    private long nowMillis;

    @Test
    void aSmallRelayRanksASecondAfterAChangeAndAnIdleOneNowAndThenForTheClock() {
        assertThat(secondsUntil(0, RULES, 5)).isZero();
        assertThat(secondsUntil(1, RULES, 5)).isEqualTo(1);
        assertThat(secondsUntil(1, RULES, 5)).isEqualTo(15);
    }

    @Test
    void aLargeOneHurriesForMuchThatIsNewForWhatFollowsThatAndForNewRules() {
        secondsUntil(0, RULES, 8000);

        assertThat(LongStream.of(1, 2, 50_000, 50_001, 50_002).mapToObj(changes -> secondsUntil(changes, RULES, 8000)))
                .containsExactly(45L, 400L, 45L, 45L, 400L);
        assertThat(secondsUntil(50_002, BANNED, 8000)).isEqualTo(45);
        assertThat(secondsUntil(50_002, BANNED, 8000)).isEqualTo(600);
    }

    @Test
    void aFloodIntoAVeryLargeOneIsRankedLessOftenButNewRulesAreNotKeptWaiting() {
        events = 10_000_000;
        secondsUntil(0, RULES, 20_000);

        assertThat(secondsUntil(1_000_000, RULES, 20_000)).isEqualTo(400);
        assertThat(secondsUntil(2_000_000, BANNED, 20_000)).isEqualTo(45);
    }

    private long secondsUntil(long changes, Permissions rules, long takesMillis) {
        long seconds = 0;
        while (!schedule.isDue(new RankingSchedule.Inputs(this, changes, rules), events, nowMillis)) {
            nowMillis += 1000;
            seconds++;
        }
        nowMillis += takesMillis;
        schedule.finished(nowMillis);
        return seconds;
    }
}
