package dev.millrace.ops.operator;

import dev.millrace.ops.console.Errors;
import dev.millrace.ops.console.Logging;
import dev.millrace.schemas.api.Internal;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs a line when a command's operation ends. */
@Internal
public final class OperationLog {

    /** Scripts poll these. A management method that changes something is logged as an act, whichever way it came. */
    private static final Set<String> LOGGED_ONLY_ON_FAILURE =
            Set.of("status", "settings", "peers-list", "peers-followed", "admin", "workflows");

    private OperationLog() {}

    /** On a node that is not serving, the console is the command's own, and the lines go only to the log file */
    public static Map<String, Operation> around(Map<String, Operation> operations, boolean serving) {
        Logger log = serving ? LoggerFactory.getLogger(OperationLog.class) : LoggerFactory.getLogger(Logging.FILE_ONLY);
        return operations.entrySet().stream()
                .collect(Collectors.toMap(Map.Entry::getKey, entry -> logged(entry.getKey(), entry.getValue(), log)));
    }

    private static Operation logged(String name, Operation operation, Logger log) {
        return (arguments, command) -> {
            long start = System.nanoTime();
            try {
                operation.run(arguments, command);
            } catch (Exception e) {
                log.warn("The command {} failed after {}: {}", name, since(start), Errors.describe(e));
                throw e;
            }
            if (!LOGGED_ONLY_ON_FAILURE.contains(name)) {
                log.info(
                        "The command {} ended after {}{}",
                        name,
                        since(start),
                        command.summary().isEmpty() ? "" : ": " + command.summary());
            }
        };
    }

    private static String since(long startNanos) {
        return String.format(Locale.ROOT, "%.1f s", (System.nanoTime() - startNanos) / 1e9);
    }
}
