package dev.millrace.ops.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.millrace.indexer.text.Search;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.EventJson;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.Notepack;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.event.Sha256;
import dev.millrace.schemas.event.Unverified;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.node.IdRun;
import dev.millrace.sync.client.RelayMessage;
import dev.millrace.sync.negentropy.IdSet;
import dev.millrace.sync.negentropy.Negentropy;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/**
 * The parsers that read strangers' bytes, as one target for Jazzer. The first byte picks one. It may refuse its input,
 * and may throw nothing else; what it accepts must survive being written and read again.
 */
public enum Parsers {
    EVENT(bytes -> {
        Event event = EventJson.parse(bytes);
        same(event, () -> EventJson.parse(EventJson.write(event)));
    }),
    SUBMISSION(bytes -> Json.read(bytes, parser -> Unverified.skim(parser, bytes))),
    RELAY_MESSAGE(RelayMessage::parse),
    FILTER(bytes -> {
        String written = FilterJson.write(FilterJson.parse(bytes, 100)).toString();
        same(
                written.length(),
                () -> FilterJson.write(FilterJson.parse(written)).toString().length());
    }),
    SEARCH(bytes -> Search.parse(new String(bytes, UTF_8))),
    NEGENTROPY(bytes -> new Negentropy(Ids.SOME, Negentropy.MIN_FRAME_BYTES).answer(bytes)),
    NOTEPACK(bytes -> {
        Event event = Notepack.parse(bytes);
        same(event, () -> Notepack.parse(Notepack.write(event)));
    }),
    NIP19(bytes -> Nip19.decode(new String(bytes, UTF_8)));

    private final Consumer<byte[]> parser;

    Parsers(Consumer<byte[]> parser) {
        this.parser = parser;
    }

    /** Writes a well-formed input for each parser into a folder, for Jazzer to start from. */
    public static void main(String[] arguments) throws IOException {
        Path folder = Files.createDirectories(Path.of(arguments[0]));
        for (Parsers target : values()) {
            byte[] sample = target.sample();
            Files.write(
                    folder.resolve(target.name()),
                    ByteBuffer.allocate(1 + sample.length)
                            .put((byte) target.ordinal())
                            .put(sample)
                            .array());
        }
    }

    public static void fuzzerTestOneInput(byte[] input) {
        if (input.length > 0) {
            values()[Math.floorMod(input[0], values().length)].accepts(Arrays.copyOfRange(input, 1, input.length));
        }
    }

    boolean accepts(byte[] bytes) {
        try {
            parser.accept(bytes);
            return true;
        } catch (Refused refusal) {
            return false;
        }
    }

    byte[] sample() {
        Event event = new Event(
                "ab".repeat(32),
                "cd".repeat(32),
                1_700_000_000,
                1,
                List.of(List.of("e", "ef".repeat(32), ""), List.of("t", "水")),
                "a \"line\"\n🌊",
                "01".repeat(64));
        return switch (this) {
            case EVENT, SUBMISSION -> EventJson.write(event);
            case RELAY_MESSAGE -> ("[\"EVENT\",\"s\"," + EventJson.toText(event) + "]").getBytes(UTF_8);
            case FILTER ->
                "{\"ids\":[\"abcdef\"],\"kinds\":[1],\"#t\":[\"x\"],\"since\":1,\"limit\":5,\"search\":\"mill\"}"
                        .getBytes(UTF_8);
            case SEARCH -> "\"old mill\" -wheel 水車 language:en domain:example.com".getBytes(UTF_8);
            case NEGENTROPY -> new Negentropy(Ids.SOME.during(0, 50), Negentropy.MIN_FRAME_BYTES).initiate();
            case NOTEPACK -> Notepack.write(event);
            case NIP19 ->
                new Nip19.Profile(event.pubkey(), List.of("wss://relay.example"))
                        .encode()
                        .getBytes(UTF_8);
        };
    }

    private static <T> void same(T expected, Supplier<T> again) {
        try {
            if (!expected.equals(again.get())) {
                throw new AssertionError("changed by being written and read: " + expected);
            }
        } catch (Refused e) {
            throw new AssertionError("refused after being written: " + expected, e);
        }
    }

    private static final class Ids {
        static final IdSet SOME = IdSet.of(List.of(IdRun.of(IntStream.range(0, 200)
                .mapToObj(i -> new IdRun.Item(i / 2, Sha256.of("" + i)))
                .toList())));
    }
}
