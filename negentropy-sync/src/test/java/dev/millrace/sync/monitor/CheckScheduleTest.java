package dev.millrace.sync.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.filter.Filter;
import dev.millrace.sync.Direction;
import dev.millrace.sync.KnownPeer;
import dev.millrace.sync.Peer;
import dev.millrace.sync.client.ClientOptions;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;

class CheckScheduleTest {
    private final CheckSchedule schedule = new CheckSchedule();
    private final Map<String, KnownPeer> peers = new HashMap<>();
    private final Map<String, Instant> recorded = new HashMap<>();

    private static Instant at(long second) {
        return Instant.ofEpochSecond(second);
    }

    private void add(String name, long second) {
        Peer peer = new Peer("wss://" + name, Direction.DOWN, Filter.ALL, false, second);
        peers.put(name, new KnownPeer(peer, ClientOptions.DEFAULTS));
        schedule.update(peers, recorded, at(second));
    }

    private CheckSchedule.Check start(long second) {
        return schedule.start(at(second)).orElseThrow();
    }

    @Test
    void aHundredPeersThatAreDownKeepNoNewOneWaiting() {
        for (int i = 0; i < 100; i++) {
            add("down" + i, 0);
            schedule.finish(start(0), false, at(0));
        }
        assertThat(start(60).isFirst()).isFalse();
        assertThat(schedule.start(at(60))).isEmpty();

        add("new", 60);
        add("newer", 61);

        assertThat(start(61).identifier()).isEqualTo("newer");
        assertThat(schedule.start(at(61))).isEmpty();
    }

    @Test
    void aPeerThatAnswersIsCheckedHourlyAndBeforeThoseThatDoNot() {
        add("down", 0);
        schedule.finish(start(0), false, at(0));
        add("up", 0);
        schedule.finish(start(0), true, at(0));
        schedule.finish(start(5), false, at(5));

        CheckSchedule.Check hourly = start(3600);

        assertThat(hourly.identifier()).isEqualTo("up");
    }

    @Test
    void aRecordFromBeforeARestartStandsForItsHourUnlessThePeerIsAddedAgain() {
        recorded.put("old", at(100));
        add("old", 200);
        assertThat(schedule.start(at(3699))).isEmpty();

        add("old", 300);

        assertThat(start(300).isFirst()).isTrue();
    }

    @Test
    void theCheckOfAPeerThatWasRemovedMeanwhileIsNotWanted() {
        add("gone", 0);
        CheckSchedule.Check check = start(0);

        schedule.update(Map.of(), recorded, at(1));

        assertThat(schedule.isWanted(check)).isFalse();
        schedule.finish(check, true, at(1));
        assertThat(schedule.start(at(9999))).isEmpty();
    }
}
