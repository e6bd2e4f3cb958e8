package dev.millrace.sync.transfer;

import static org.assertj.core.api.Assertions.assertThat;

import dev.millrace.schemas.event.Hex;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.log.ControlChange;
import dev.millrace.schemas.node.ControlState;
import dev.millrace.sync.Direction;
import dev.millrace.sync.Peer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RefusalsTest {
    private static final Peer PEER = new Peer("wss://peer.example", Direction.BOTH, Filter.ALL, false, 1);
    private static final String THEIRS = Hex.encode(Sha256.of("theirs"));
    private static final String OURS = Hex.encode(Sha256.of("ours"));

    @TempDir
    Path folder;

    private Refusals afterARestart() {
        Refusals refusals = new Refusals(folder.resolve("file"));
        refusals.review(PEER, false, ControlState.EMPTY);
        refusals.markUnwantedHere(THEIRS);
        refusals.markRefusedThere(OURS);
        refusals.save();
        return new Refusals(folder.resolve("file"));
    }

    @Test
    void outlastARestartAndAChangeOfOtherPeers() {
        Refusals refusals = afterARestart();
        Peer other = new Peer("wss://other.example", Direction.UP, Filter.ALL, false, 2);

        refusals.review(PEER, false, ControlState.EMPTY.with(other.add(Optional.empty()), 2));

        assertThat(refusals.isUnwantedHere(THEIRS)).isTrue();
        assertThat(refusals.isRefusedThere(OURS)).isTrue();
        assertThat(refusals.isUnwantedHere(OURS)).isFalse();
    }

    @Test
    void moreThanTheHeapHoldsOutlastARestartAndLeaveOneFile() throws IOException {
        List<String> ids = IntStream.range(0, 20_000)
                .mapToObj(number -> Hex.encode(Sha256.of("id " + number)))
                .toList();
        Refusals refusals = new Refusals(folder.resolve("file"));
        ids.subList(0, 10_000).forEach(refusals::markUnwantedHere);
        refusals.save();

        Refusals restarted = new Refusals(folder.resolve("file"));

        assertThat(ids.stream().filter(restarted::isUnwantedHere)).isEqualTo(ids.subList(0, 10_000));
        try (Stream<Path> files = Files.list(folder)) {
            assertThat(files).containsExactly(folder.resolve("file"));
        }
    }

    @Test
    void newRulesForgetOnlyWhatWasUnwantedHere() {
        Refusals refusals = afterARestart();

        refusals.review(PEER, false, ControlState.EMPTY.with(List.of(ControlChange.put("bans", "someone", "")), 1));

        assertThat(refusals.isUnwantedHere(THEIRS)).isFalse();
        assertThat(refusals.isRefusedThere(OURS)).isTrue();
    }

    @Test
    void addingThePeerAgainForgetsAll() {
        Refusals refusals = afterARestart();

        refusals.review(new Peer(PEER.url(), Direction.BOTH, Filter.ALL, false, 2), false, ControlState.EMPTY);

        assertThat(refusals.isUnwantedHere(THEIRS)).isFalse();
        assertThat(refusals.isRefusedThere(OURS)).isFalse();
    }

    @Test
    void aFileThatIsCutAnywhereLosesOnlyWhatWasCut() throws IOException {
        afterARestart();
        byte[] whole = Files.readAllBytes(folder.resolve("file"));
        for (int length = 0; length < whole.length; length += 3) {
            Path cut = Files.write(folder.resolve("cut"), Arrays.copyOf(whole, length));

            assertThat(new Refusals(cut).isRefusedThere(OURS)).isFalse();
        }
    }
}
