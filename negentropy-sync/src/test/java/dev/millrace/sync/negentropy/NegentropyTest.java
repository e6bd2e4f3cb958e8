package dev.millrace.sync.negentropy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.schemas.node.IdRun.Item;
import java.io.IOException;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NegentropyTest {
    private static final class Found implements Negentropy.Differences {
        final Set<String> here = new HashSet<>();
        final Set<String> there = new HashSet<>();
        long bytes;

        @Override
        public void onlyHere(String id) {
            here.add(id);
        }

        @Override
        public void onlyThere(String id) {
            there.add(id);
        }
    }

    @Property(tries = 120, seed = "77")
    void findsExactlyTheDifference(
            @ForAll long seed,
            @ForAll @IntRange(max = 3000) int shared,
            @ForAll @IntRange(max = 800) int clientOnly,
            @ForAll @IntRange(max = 800) int serverOnly,
            @ForAll @IntRange(min = 1, max = 300) int seconds,
            @ForAll @IntRange(min = 4096, max = 9000) int frameBytes)
            throws IOException {
        Random random = new Random(seed);
        List<Item> both = items(random, shared, seconds);
        List<Item> here = items(random, clientOnly, seconds);
        List<Item> there = items(random, serverOnly, seconds);

        Found found = reconcile(scatter(random, both, here), scatter(random, both, there), frameBytes);

        assertThat(found.here).isEqualTo(Set.copyOf(ids(here.iterator())));
        assertThat(found.there).isEqualTo(Set.copyOf(ids(there.iterator())));
    }

    @Test
    void costsWhatTheDifferenceCostsAndNotWhatTheSetsDo() throws IOException {
        Random random = new Random(1);
        List<Item> both = items(random, 50_000, 100_000);

        Found equal = reconcile(scatter(random, both, List.of()), scatter(random, both, List.of()), 60_000);
        Found oneMore = reconcile(scatter(random, both, List.of()), scatter(random, both, items(random, 1, 9)), 60_000);

        assertThat(equal.bytes).isLessThan(400);
        assertThat(oneMore.there).hasSize(1);
        assertThat(oneMore.bytes).isLessThan(3000);
    }

    @Property(tries = 50, seed = "77")
    void fingerprintsAreTheHashOfTheLittleEndianSumAndTheCount(@ForAll long seed) {
        Random random = new Random(seed);
        List<Item> items = items(random, 130, 10);
        BigInteger sum = BigInteger.ZERO;
        for (Item item : items) {
            for (int i = 0; i < 32; i++) {
                sum = sum.add(BigInteger.valueOf(item.id()[i] & 0xff).shiftLeft(8 * i));
            }
        }
        byte[] hashed = new byte[34];
        for (int i = 0; i < 32; i++) {
            hashed[i] = sum.shiftRight(8 * i).byteValue();
        }
        hashed[32] = (byte) 0x81;
        hashed[33] = 2;

        assertThat(scatter(random, items, List.of()).fingerprint()).isEqualTo(Arrays.copyOf(Sha256.of(hashed), 16));
    }

    @Property(tries = 100, seed = "77")
    void aLimitKeepsTheNewestAndThenTheLowest(@ForAll long seed, @ForAll @IntRange(max = 199) int limit) {
        Random random = new Random(seed);
        List<Item> items = items(random, 200, 8);
        List<Item> expected = items.stream()
                .sorted(Comparator.comparingLong(Item::createdAt).reversed().thenComparing(Item.ORDER))
                .limit(limit)
                .sorted(Item.ORDER)
                .toList();

        assertThat(ids(scatter(random, items, List.of()).newest(limit).items())).isEqualTo(ids(expected.iterator()));
    }

    @Test
    void answersAnotherVersionWithItsOwn() {
        assertThat(new Negentropy(IdSet.of(List.of()), 0).answer(Hex.decode("62ffff")))
                .containsExactly(0x61);
    }

    @ParameterizedTest
    @CsvSource({
        "'', version byte",
        "00, version byte",
        "610, even number",
        "61zz, even number",
        "6180, ends inside a number",
        "61ffffffffffffffffffff7f, over 64 bits",
        "610021, over 32 bytes",
        "61000003, unknown mode 3",
        "61000001abcd, cut short",
        "61000002ffffffff7f, cut short",
        "610201ff000101aa00, out of order"
    })
    void namesWhatIsWrongWithAMessage(String hex, String fault) {
        Negentropy server = new Negentropy(IdSet.of(List.of()), 0);

        assertThatThrownBy(() -> server.answer(Negentropy.fromHex(hex)))
                .isInstanceOf(Refused.class)
                .hasMessageContaining(fault);
    }

    @Property(tries = 300, seed = "77")
    void aDamagedMessageIsAnsweredWithinTheFrameOrRefused(@ForAll long seed) {
        Random random = new Random(seed);
        byte[] message = new Negentropy(scatter(random, items(random, 100, 5), List.of()), 0).initiate();
        message[random.nextInt(message.length)] = (byte) random.nextInt();
        Negentropy server = new Negentropy(scatter(random, items(random, 500, 5), List.of()), 0);
        try {
            assertThat(server.answer(message).length).isBetween(1, Negentropy.MIN_FRAME_BYTES);
        } catch (Refused e) {
            assertThat(e).hasMessageStartingWith("invalid: the negentropy message");
        }
    }

    private static Found reconcile(IdSet clientSet, IdSet serverSet, int frameBytes) throws IOException {
        Negentropy client = new Negentropy(clientSet, frameBytes);
        Negentropy server = new Negentropy(serverSet, frameBytes);
        Found found = new Found();
        Optional<byte[]> next = Optional.of(client.initiate());
        for (int round = 0; next.isPresent(); round++) {
            byte[] answer = server.answer(next.get());
            assertThat(Math.max(next.get().length, answer.length)).isLessThanOrEqualTo(frameBytes);
            assertThat(round).isLessThan(500);
            found.bytes += next.get().length + answer.length;
            next = client.proceed(answer, found);
        }
        return found;
    }

    /** Ids often start with zeros, as mined ones do, so that bounds need long prefixes. */
    private static List<Item> items(Random random, int count, int seconds) {
        return Stream.generate(() -> {
                    byte[] id = new byte[32];
                    random.nextBytes(id);
                    Arrays.fill(id, 0, random.nextInt(3) * 12, (byte) 0);
                    return new Item(random.nextInt(seconds), id);
                })
                .limit(count)
                .toList();
    }

    private static IdSet scatter(Random random, List<Item> some, List<Item> more) {
        int runs = 1 + random.nextInt(12);
        return IdSet.of(Stream.concat(some.stream(), more.stream())
                .collect(Collectors.groupingBy(item -> random.nextInt(1 + random.nextInt(runs))))
                .values()
                .stream()
                .map(IdRun::of)
                .toList());
    }

    private static List<String> ids(Iterator<Item> items) {
        List<String> ids = new ArrayList<>();
        items.forEachRemaining(item -> ids.add(Hex.encode(item.id())));
        return ids;
    }
}
