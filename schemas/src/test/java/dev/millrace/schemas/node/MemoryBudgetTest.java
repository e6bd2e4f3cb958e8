package dev.millrace.schemas.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest {
    private static final int MIB = 1 << 20;
    private final MemoryBudget budget = new MemoryBudget(128 * MIB);

    @Test
    void oneHolderGetsHalfAtMostAndIsToldWhy() {
        MemoryBudget.Reservation half = budget.open().reserve(64 * MIB);

        assertThatThrownBy(() -> half.grow(1)).hasMessageStartingWith("error: the relay has no memory");
        assertThat(budget.used()).isEqualTo(64 * MIB);
    }

    @Test
    void anAddressGetsHalfAtMostHoweverManyConnectionsItHas() {
        List<MemoryBudget.Reservation> held = fill(() -> budget.open("greedy"));

        assertThat(budget.used()).isEqualTo(64 * MIB);
        assertThatThrownBy(() -> budget.open("greedy").reserve(1024))
                .hasMessageStartingWith("rate-limited: your address");
        assertThat(budget.open("quiet").hasRoom(4 * MIB)).isTrue();
        held.forEach(MemoryBudget.Reservation::close);
        assertThat(budget.used()).isZero();
    }

    @Test
    void aHundredGreedyAddressesLeaveRoomForSmallRequests() {
        for (int address = 0; address < 100; address++) {
            MemoryBudget.Reservation greedy = budget.open(address).reserve(0);
            while (greedy.tryGrow(4096)) {
                assertThat(budget.used()).isLessThan(budget.limit());
            }
        }

        assertThat(budget.open("quiet").hasRoom(64 << 10)).isTrue();
    }

    @Test
    void peersHaveRoomWhenLargeClientsHaveNone() {
        budget.open().reserve(64 * MIB);

        assertThat(budget.open().hasRoom(16 * MIB)).isFalse();
        assertThat(budget.openForPeer().hasRoom(16 * MIB)).isTrue();
    }

    @Test
    void sharedBytesCountOnceButEachHolderAnswersForThem() {
        MemoryBudget.Shared event = budget.share(2 * MIB);
        List<MemoryBudget.Account> readers =
                Stream.generate(() -> budget.open("office")).limit(40).toList();
        readers.forEach(reader -> {
            event.retain();
            reader.adjustShared(event.bytes());
        });

        assertThat(budget.used()).isEqualTo(2 * MIB);
        assertThat(readers.get(0).hasRoom(MIB)).isTrue();
        assertThat(readers.get(0).isOverShare()).isTrue();
        assertThat(budget.open("home").isOverShare()).isFalse();
        readers.forEach(reader -> event.release());
        assertThat(budget.used()).isZero();
    }

    @Test
    void aClosedReservationHoldsNothing() {
        MemoryBudget.Reservation reservation = budget.open().reserve(MIB);
        reservation.close();
        reservation.resize(MIB);
        reservation.close();

        assertThat(budget.used()).isZero();
    }

    private static List<MemoryBudget.Reservation> fill(Supplier<MemoryBudget.Account> connections) {
        List<MemoryBudget.Reservation> held = new ArrayList<>();
        for (MemoryBudget.Account next = connections.get(); next.hasRoom(32 << 10); next = connections.get()) {
            held.add(next.reserve(32 << 10));
        }
        return held;
    }
}
