package dev.millrace.ops;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Failure;
import dev.millrace.ops.node.NativeLibraries;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import picocli.CommandLine;

/**
 * Chooses a folder for the native libraries, runs a command, and reports an {@link Error} like any other failure.
 * Picocli would let an error end only the main thread, and Kafka's threads would keep the process alive.
 */
final class CommandRunner implements CommandLine.IExecutionStrategy {
    @Override
    public int execute(CommandLine.ParseResult parsed) {
        List<CommandLine> commands = parsed.asCommandLineList();
        CommandLine command = commands.get(commands.size() - 1);
        Optional<Path> data = Optional.ofNullable(command.getCommandSpec().findOption("--data"))
                .map(option -> option.<Path>getValue());
        try {
            NativeLibraries.chooseFolder(data);
            return new CommandLine.RunLast().execute(parsed);
        } catch (Error e) {
            Failure failure = isNativeLibraryError(e)
                    ? NativeLibraries.explain(e, data)
                    : new Failure(e.getClass().getSimpleName() + ": " + Errors.describe(e));
            failure.addSuppressed(e);
            throw new CommandLine.ExecutionException(command, failure.getMessage(), failure);
        }
    }

    /** Zstd reports a folder that it cannot write to as a failed initializer with a message. */
    private static boolean isNativeLibraryError(Error error) {
        return (error instanceof ExceptionInInitializerError && error.getMessage() != null)
                || Stream.<Throwable>iterate(error, Objects::nonNull, Throwable::getCause)
                        .anyMatch(UnsatisfiedLinkError.class::isInstance);
    }
}
