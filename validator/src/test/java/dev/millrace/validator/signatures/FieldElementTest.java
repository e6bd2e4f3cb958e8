package dev.millrace.validator.signatures;

import static java.math.BigInteger.ONE;
import static java.math.BigInteger.TWO;
import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import java.math.BigInteger;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Size;

class FieldElementTest {
    private static final BigInteger LIMIT = TWO.pow(256);
    private static final BigInteger PRIME = LIMIT.subtract(TWO.pow(32)).subtract(BigInteger.valueOf(977));

    enum Step {
        ADD,
        SUBTRACT,
        SCALE,
        MULTIPLY,
        SQUARE
    }

    /** Carries go wrong at long runs of ones and zeros, and beside the prime, where chance never leads. */
    @Provide
    Arbitrary<BigInteger> numbers() {
        Arbitrary<BigInteger> runs = Arbitraries.integers()
                .between(0, 256)
                .list()
                .ofMaxSize(6)
                .map(edges -> edges.stream()
                        .map(edge -> TWO.pow(edge).subtract(ONE))
                        .reduce(BigInteger.ZERO, BigInteger::xor));
        Arbitrary<BigInteger> nearThePrime =
                Arbitraries.integers().between(-3, 3).map(step -> PRIME.add(BigInteger.valueOf(step)));
        Arbitrary<BigInteger> any = Arbitraries.randomValue(random -> new BigInteger(256, random));
        return Arbitraries.oneOf(runs, nearThePrime, any);
    }

    @Property(seed = "1", tries = 3000)
    void anyChainOfStepsAgreesWithBigInteger(
            @ForAll("numbers") BigInteger first,
            @ForAll("numbers") BigInteger second,
            @ForAll byte factor,
            @ForAll @Size(max = 20) List<Step> steps) {
        BigInteger[] expected = {first, second};
        FieldElement[] actual = {element(first), element(second)};
        int turn = 0;
        for (Step step : steps) {
            BigInteger x = expected[turn];
            BigInteger y = expected[1 - turn];
            expected[turn] = switch (step) {
                case ADD -> x.add(y);
                case SUBTRACT -> x.subtract(y);
                case SCALE -> x.multiply(BigInteger.valueOf(factor));
                case MULTIPLY -> x.multiply(y).mod(PRIME);
                case SQUARE -> x.multiply(x).mod(PRIME);
            };
            actual[turn] = take(step, actual[turn], actual[1 - turn], factor);
            assertEquivalent(new FieldElement().set(actual[turn]), expected[turn]);
            turn = 1 - turn;
        }
    }

    @Property(seed = "2", tries = 300)
    void inversesAndRootsAreThePowersThatTheyClaimToBe(@ForAll("numbers") BigInteger number) {
        assertEquivalent(element(number).inverse(), number.modPow(PRIME.subtract(TWO), PRIME));
        assertEquivalent(
                element(number).squareRoot(), number.modPow(PRIME.add(ONE).shiftRight(2), PRIME));
    }

    @Property(seed = "3", tries = 1000)
    void numbersAreTheSameOnlyModuloThePrime(@ForAll("numbers") BigInteger a, @ForAll("numbers") BigInteger b) {
        assertThat(element(a).isSameAs(element(b))).isEqualTo(a.mod(PRIME).equals(b.mod(PRIME)));
    }

    private static FieldElement take(Step step, FieldElement x, FieldElement y, byte factor) {
        return switch (step) {
            case ADD -> x.add(x, y);
            case SUBTRACT -> x.subtract(x, y);
            case SCALE -> x.scale(x, factor);
            case MULTIPLY -> x.multiply(x, y);
            case SQUARE -> x.square(x);
        };
    }

    private static void assertEquivalent(FieldElement actual, BigInteger expected) {
        BigInteger reduced = expected.mod(PRIME);
        assertThat(actual.isSameAs(element(reduced))).isTrue();
        assertThat(new BigInteger(1, actual.toBytes())).isEqualTo(reduced);
        assertThat(actual.isOdd()).isEqualTo(reduced.testBit(0));
        assertThat(actual.isZero()).isEqualTo(reduced.signum() == 0);
    }

    private static FieldElement element(BigInteger number) {
        return new FieldElement(Hex.decode("%064x".formatted(number)));
    }
}
