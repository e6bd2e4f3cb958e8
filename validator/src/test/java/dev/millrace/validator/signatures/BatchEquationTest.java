package dev.millrace.validator.signatures;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Author;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Schnorr;
import dev.millrace.schemas.event.SecretKey;
import dev.millrace.schemas.event.SharedData;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.bouncycastle.crypto.signers.BIP340Signer;
import org.bouncycastle.math.ec.ECPoint;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BatchEquationTest {
    private static final List<Event> GENUINE = IntStream.range(0, 600)
            .mapToObj(i -> Author.named("author " + i % 250).event(i, 1, "note " + i))
            .toList();

    /** Their points are small multiples of each other, so partial sums coincide. */
    private static final List<Event> BY_RELATED_KEYS = IntStream.rangeClosed(1, 200)
            .mapToObj(secret -> new Author(SecretKey.fromHex("%064x".formatted(secret))).event(1, 1, ""))
            .toList();

    @Property(seed = "1", tries = 60)
    void genuineEventsPassInAnyNumberAndWithRepeats(@ForAll @IntRange(min = 1, max = 600) int size, @ForAll long seed) {
        Random random = new Random(seed);

        assertThat(BatchEquation.verify(some(size, random), random)).isTrue();
    }

    @Property(seed = "2", tries = 400)
    void oneChangedBitAnywhereFailsTheBatchAsItFailsTheLibrary(
            @ForAll @IntRange(min = 1, max = 40) int size, @ForAll long seed) {
        Random random = new Random(seed);
        List<Event> batch = some(size, random);
        int place = random.nextInt(size);
        Event event = batch.get(place);
        byte[] bytes = Hex.decode(event.id() + event.pubkey() + event.sig());
        bytes[random.nextInt(bytes.length)] ^= (byte) (1 << random.nextInt(8));
        batch.set(place, signed(Hex.encode(bytes, 0, 32), Hex.encode(bytes, 32, 32), Hex.encode(bytes, 64, 64)));

        assertThat(libraryAccepts(batch.get(place))).isFalse();
        assertThat(BatchEquation.verify(batch, random)).isFalse();
    }

    @Test
    void eachBip340VectorHasItsResultAloneAndFirstAndLastInABatch() throws IOException {
        List<String[]> rows = Files.readAllLines(SharedData.file("bip340-test-vectors.csv")).stream()
                .map(line -> line.toLowerCase(Locale.ROOT).split(",", -1))
                .filter(row -> row[4].length() == 64)
                .toList();

        assertThat(rows).hasSize(15).allSatisfy(row -> {
            Event vector = signed(row[4], row[2], row[5]);
            Event other = GENUINE.get(0);
            assertThat(List.of(List.of(vector), List.of(vector, other), List.of(other, vector)))
                    .as("vector " + row[0])
                    .allMatch(batch -> BatchEquation.verify(batch, new Random(1)) == Boolean.parseBoolean(row[6]));
        });
    }

    @Test
    void twoFaultsThatWouldCancelInAPlainSumDoNot() {
        for (int first = 0; first < 2; first++) {
            List<Event> batch = new ArrayList<>(GENUINE.subList(0, 5));
            batch.set(first, shifted(batch.get(first), 1));
            batch.set(3, shifted(batch.get(3), -1));

            assertThat(BatchEquation.verify(batch, new Random(1))).isFalse();
        }
    }

    @Property(seed = "3", tries = 30)
    void keysThatAreRelatedHideNoForgery(@ForAll long seed) {
        List<Event> batch = new ArrayList<>(BY_RELATED_KEYS);
        Random random = new Random(seed);
        int place = random.nextInt(batch.size());
        batch.set(place, shifted(batch.get(place), 1));

        assertThat(BatchEquation.verify(batch, random)).isFalse();
    }

    @Test
    void aSumThatMeetsItselfEqualsNothing() {
        AffinePoint point = AffinePoint.lift(GENUINE.get(0).pubkey()).orElseThrow();
        for (AffinePoint sameX : List.of(point, point.negated())) {
            JacobianPoint sum = new JacobianPoint(point);
            sum.add(sameX);
            sum.doubleInPlace();
            sum.add(point);

            assertThat(sum.isSameAs(point)).isFalse();
        }
    }

    @Test
    void equalPointsAreDoubledAndOppositeOnesCancelBesideOtherPairs() {
        AffinePoint[] sums = AffinePoint.addPairs(
                List.of(timesG(3), timesG(3), timesG(5), timesG(5).negated(), timesG(4), timesG(7)));

        assertThat(sums[0].x().toBytes()).isEqualTo(timesG(6).x().toBytes());
        assertThat(sums[0].y().toBytes()).isEqualTo(timesG(6).y().toBytes());
        assertThat(sums[1]).isNull();
        assertThat(sums[2].x().toBytes()).isEqualTo(timesG(11).x().toBytes());
    }

    /** A batch that wrongly failed would have the next eight checked one by one. */
    @Property(seed = "4", tries = 10)
    void genuineEventsByRelatedKeysPass(@ForAll long seed) {
        assertThat(BatchEquation.verify(BY_RELATED_KEYS, new Random(seed))).isTrue();
    }

    /** Signed digits carry at runs of ones, and at the ends of the range. */
    @ParameterizedTest
    @ValueSource(
            strings = {
                "1",
                "7f",
                "80",
                "81",
                "ff",
                "7fff",
                "8080",
                "7f81",
                "ffffffffffffffffffffffffffffffff",
                "7fffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff"
            })
    void aWeightOfEitherSignGivesThatMultiple(String hex) {
        for (BigInteger weight : List.of(new BigInteger(hex, 16), new BigInteger(hex, 16).negate())) {
            PippengerSum sum = new PippengerSum();
            sum.add(timesG(1), weight);

            assertThat(sum.sumEquals(timesG(weight))).as("%s", weight).isTrue();
        }
    }

    @Test
    void keysThatShareASlotKeepTheirOwnPointsAndAnEmptySlotHoldsNone() {
        KeyCache cache = new KeyCache(2);

        assertThat(cache.lift("00".repeat(32))).isEmpty();
        for (int place : List.of(0, 0, 1, 2, 0, 1, 1, 3, 2)) {
            String key = GENUINE.get(place).pubkey();
            AffinePoint cached = cache.lift(key).orElseThrow();
            assertThat(Hex.encode(cached.x().toBytes())).isEqualTo(key);
            assertThat(cached.y().toBytes())
                    .isEqualTo(AffinePoint.lift(key).orElseThrow().y().toBytes());
        }
    }

    private static AffinePoint timesG(int factor) {
        return timesG(BigInteger.valueOf(factor));
    }

    /** By Bouncy Castle. */
    private static AffinePoint timesG(BigInteger factor) {
        ECPoint point = BIP340Signer.getDomain().getG().multiply(factor).normalize();
        return new AffinePoint(
                new FieldElement(point.getAffineXCoord().getEncoded()),
                new FieldElement(point.getAffineYCoord().getEncoded()));
    }

    private static List<Event> some(int size, Random random) {
        return new ArrayList<>(
                random.ints(size, 0, GENUINE.size()).mapToObj(GENUINE::get).toList());
    }

    private static Event shifted(Event event, int by) {
        BigInteger s = new BigInteger(event.sig().substring(64), 16).add(BigInteger.valueOf(by));
        return signed(event.id(), event.pubkey(), event.sig().substring(0, 64) + "%064x".formatted(s));
    }

    private static Event signed(String id, String pubkey, String sig) {
        return new Event(id, pubkey, 0, 1, List.of(), "", sig);
    }

    private static boolean libraryAccepts(Event event) {
        return Schnorr.fastest().verify(Hex.decode(event.sig()), Hex.decode(event.id()), Hex.decode(event.pubkey()));
    }
}
