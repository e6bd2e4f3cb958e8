package dev.millrace.ops.repair;

import dev.millrace.ops.Cli;
import dev.millrace.ops.LogFiles;
import dev.millrace.ops.Millrace;
import dev.millrace.ops.console.Errors;
import dev.millrace.ops.damage.RecordBatchLayout;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.kafka.common.KafkaException;
import picocli.CommandLine;

/** What a bad disk does to a stopped relay's files, and the command that mends it. */
final class Corruption {
    private Corruption() {}

    static Path firstSegment(Path kafka, String partition) {
        return kafka.resolve(partition).resolve("00000000000000000000.log");
    }

    /** Where each batch begins. */
    static List<Integer> batches(Path segment) throws IOException {
        ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(segment));
        List<Integer> starts = new ArrayList<>();
        for (int at = 0; at < bytes.limit(); at += 12 + bytes.getInt(at + 8)) {
            starts.add(at);
        }
        return starts;
    }

    /** The middle of the first batch that holds a text. */
    static int find(Path segment, String text) throws IOException {
        ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(segment));
        for (int start : batches(segment)) {
            int size = (int) RecordBatchLayout.size(bytes.slice(start, RecordBatchLayout.HEADER_BYTES));
            if (LogFiles.text(bytes.slice(start, size)).contains(text)) {
                return start + (RecordBatchLayout.HEADER_BYTES + size) / 2;
            }
        }
        throw new AssertionError("no batch holds " + text);
    }

    /**
     * A byte that, when {@linkplain #flip flipped}, turns some hex digits into others and changes nothing else. Most
     * bytes of a compressed batch garble more than that, and which do differs from run to run.
     */
    static int findWithin(Path segment, String text, String hex) throws IOException {
        int middle = find(segment, text);
        int start = batchOf(segment, middle);
        ByteBuffer batch =
                ByteBuffer.wrap(Files.readAllBytes(segment)).position(start).slice();
        batch.limit((int) RecordBatchLayout.size(batch));
        String intactText = LogFiles.text(batch);
        Pattern withOtherDigits =
                Pattern.compile(Pattern.quote(intactText).replace(hex, "\\E[0-9a-f]{" + hex.length() + "}\\Q"));
        for (int at = RecordBatchLayout.HEADER_BYTES; at < batch.limit(); at++) {
            batch.put(at, (byte) (batch.get(at) ^ 1));
            String corruptedText = textIfReadable(batch).orElse(intactText);
            if (!corruptedText.equals(intactText)
                    && withOtherDigits.matcher(corruptedText).matches()) {
                return start + at;
            }
            batch.put(at, (byte) (batch.get(at) ^ 1));
        }
        throw new AssertionError("no one bit changes only " + hex);
    }

    private static Optional<String> textIfReadable(ByteBuffer batch) {
        try {
            return Optional.of(LogFiles.text(batch));
        } catch (KafkaException garbled) {
            return Optional.empty();
        }
    }

    private static int batchOf(Path segment, int at) throws IOException {
        return batches(segment).stream().filter(batch -> batch <= at).reduce(0, Math::max);
    }

    static void flip(Path file, int at) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        bytes[at] ^= 1;
        Files.write(file, bytes, StandardOpenOption.WRITE); // In place: a broker may have it open.
    }

    /** Gives the batch that holds this byte a right CRC again, as compaction does when it copies a batch. */
    static void renewCrc(Path segment, int at) throws IOException {
        int start = batchOf(segment, at);
        byte[] bytes = Files.readAllBytes(segment);
        ByteBuffer batch = ByteBuffer.wrap(bytes).position(start).slice();
        batch.limit((int) RecordBatchLayout.size(batch));
        batch.putInt(
                RecordBatchLayout.CRC_OFFSET,
                batch.getInt(RecordBatchLayout.CRC_OFFSET) ^ RecordBatchLayout.crcDifference(batch));
        Files.write(segment, bytes, StandardOpenOption.WRITE);
    }

    /** Leaves no trace of the batch that holds this byte: those after it become the next segment. */
    static void dropAsASegment(Path segment, int at) throws IOException {
        List<Integer> starts = batches(segment);
        int next = starts.stream().filter(start -> start > at).findFirst().orElseThrow();
        byte[] bytes = Files.readAllBytes(segment);
        String name = "%020d.log".formatted(ByteBuffer.wrap(bytes).getLong(next));
        Files.write(segment.resolveSibling(name), Arrays.copyOfRange(bytes, next, bytes.length));
        cut(segment, starts.get(starts.indexOf(next) - 1));
        for (String suffix : List.of(".index", ".timeindex")) {
            Files.delete(segment.resolveSibling(segment.getFileName().toString().replace(".log", suffix)));
        }
    }

    static void overwrite(Path file, int from, int to) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        Arrays.fill(bytes, from, to, (byte) 0x55);
        Files.write(file, bytes);
    }

    static void cut(Path file, int size) throws IOException {
        Files.write(file, Arrays.copyOf(Files.readAllBytes(file), size));
    }

    /** In this process, which is quicker. */
    static Cli.Result repair(Path data, List<String> settings, String... flags) {
        StringWriter out = new StringWriter();
        StringWriter err = new StringWriter();
        List<String> arguments = new ArrayList<>(List.of("repair", "--data", data.toString()));
        settings.forEach(setting -> arguments.addAll(List.of("--set", setting)));
        arguments.addAll(List.of(flags));
        int status = new CommandLine(new Millrace())
                .addSubcommand(new RepairCommand())
                .setOut(new PrintWriter(out, true))
                .setErr(new PrintWriter(err, true))
                .setExecutionExceptionHandler(new Errors())
                .execute(arguments.toArray(String[]::new));
        return new Cli.Result(status, out.toString(), err.toString());
    }
}
