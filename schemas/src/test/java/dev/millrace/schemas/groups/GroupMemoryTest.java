package dev.millrace.schemas.groups;

import static dev.millrace.schemas.groups.TestGroups.ADMIN;
import static dev.millrace.schemas.groups.TestGroups.NOW;
import static dev.millrace.schemas.groups.TestGroups.event;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.log.Origin;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class GroupMemoryTest {
    private static final String FULL = "restricted: the relay's groups take all the memory";

    private final TestGroups relay = new TestGroups(Groups.withBudget(8000));

    @Test
    void groupsThatFillTheirShareOfTheHeapCannotGrowButCanBeClosedAndShrunk() {
        relay.act(ADMIN, GroupKinds.CREATE);
        relay.act(ADMIN, GroupKinds.PUT_USER, keys(0, 100));

        assertThat(Stream.of(
                        event(NOW, ADMIN, GroupKinds.PUT_USER, keys(100, 200)),
                        event(NOW, ADMIN, GroupKinds.EDIT, "about|" + "x".repeat(2000)),
                        ADMIN.event(NOW, GroupKinds.CREATE, "", "h|more")))
                .allMatch(act -> relay.refusal(act, Origin.CLIENT).startsWith(FULL));

        relay.act(ADMIN, GroupKinds.EDIT, "private", "closed");
        relay.act(ADMIN, GroupKinds.REMOVE_USER, keys(0, 100));
        relay.act(ADMIN, GroupKinds.PUT_USER, keys(100, 200));
        assertThat(relay.group().members).hasSize(101);
    }

    @Test
    void aLargeGroupLeavesRoomForSmallOnes() {
        TestGroups roomy = new TestGroups(Groups.withBudget(64_000));
        roomy.apply(new GroupRules(true, false, 4).toChange());
        roomy.act(ADMIN, GroupKinds.CREATE);
        IntStream.range(0, 12).forEach(i -> roomy.act(ADMIN, GroupKinds.PUT_USER, keys(100 * i, 100 * i + 100)));

        assertThat(roomy.refusal(event(NOW, ADMIN, GroupKinds.PUT_USER, keys(1200, 1230)), Origin.CLIENT))
                .startsWith(FULL);
        assertThat(roomy.gate()
                        .decide(ADMIN.event(NOW, GroupKinds.CREATE, "", "h|small"))
                        .id())
                .isEqualTo("small");
    }

    @Test
    void aRelayThatCanWithholdNoMoreGroupsTakesNoHistoryOfAnUnknownOne() {
        for (String id : List.of("one", "two")) {
            relay.apply(relay.groups
                    .withheld()
                    .onImportOf(ADMIN.event(1, GroupKinds.CREATE, "", "h|" + id, "private"))
                    .orElseThrow());
        }

        assertThat(relay.groups.withheld().onImportOf(event(1, ADMIN, GroupKinds.CREATE, "private")))
                .isEmpty();
        assertThat(relay.refusal(event(5, ADMIN, 9), Origin.IMPORT)).contains("adopt or release some");
        relay.apply(WithheldGroups.release("one"));
        assertThatCode(() -> relay.gate().check(event(5, ADMIN, 9), Origin.IMPORT))
                .doesNotThrowAnyException();
    }

    @Test
    void aDroppedGroupStaysDroppedWhateverCompactionLeavesOfItsVersions() {
        ControlChange first =
                relay.gate().decide(event(NOW, ADMIN, GroupKinds.CREATE)).toProposal();
        relay.apply(first);
        ControlChange last = relay.group().deleted().toProposal();
        relay.apply(last);
        assertThat(relay.groups.deletedIds()).containsExactly("g");

        assertThat(Stream.of(List.of(first, last, Groups.drop("g")), List.of(first, Groups.drop("g"))))
                .allMatch(topic -> Groups.NONE.with(topic).all().isEmpty());
    }

    @Test
    void packedMembersAgreeWithAMapAndLeaveEarlierVersionsAlone() {
        Random random = new Random(29);
        Map<String, Role> expected = new TreeMap<>();
        Members members = Members.NONE;
        for (int version = 0; version < 100; version++) {
            Map<String, Role> before = new TreeMap<>(expected);
            Members.Builder next = members.toBuilder();
            for (int change = random.nextInt(200); change > 0; change--) {
                String key = key(random.nextInt(400));
                Role role = Role.values()[random.nextInt(3)];
                if (random.nextInt(3) == 0) {
                    assertThat(next.remove(key)).isEqualTo(expected.remove(key));
                } else {
                    next.put(key, role, random.nextBoolean());
                    expected.put(key, role);
                }
            }
            assertThat(new TreeMap<>(members)).isEqualTo(before);
            members = next.build();
            assertThat(expected).isEqualTo(members);
            assertThat(List.copyOf(members.keySet())).isEqualTo(List.copyOf(expected.keySet()));
        }
    }

    private static String[] keys(int from, int to) {
        return IntStream.range(from, to).mapToObj(number -> "p|" + key(number)).toArray(String[]::new);
    }

    private static String key(int number) {
        return Hex.encode(Sha256.of(Integer.toString(number)));
    }
}
