package dev.millrace.ops.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.LayoutBase;
import ch.qos.logback.core.OutputStreamAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.rolling.FixedWindowRollingPolicy;
import ch.qos.logback.core.rolling.RollingFileAppender;
import ch.qos.logback.core.rolling.SizeBasedTriggeringPolicy;
import ch.qos.logback.core.spi.ContextAwareBase;
import ch.qos.logback.core.util.FileSize;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.millrace.schemas.event.Json;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.logging.LogManager;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The console gets Millrace's own lines. A file in the data folder gets those too, with stack traces, and the warnings
 * of Kafka and the other libraries. Logback finds this class by itself.
 */
public final class Logging extends ContextAwareBase implements Configurator {

    /** A logger whose lines stay off the console. */
    public static final String FILE_ONLY = "millrace.detail";

    /** A plugin's own lines. They may quote events and addresses, which the data folder must not keep. */
    private static final String CONSOLE_ONLY = "dev.millrace.plugin";

    private static final String CONSOLE = "console";

    @Override
    public ExecutionStatus configure(LoggerContext logs) {
        System.setProperty("org.jboss.logging.provider", "slf4j");
        LogManager.getLogManager().reset(); // Lucene's advice on JVM flags comes this way.
        logs.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.WARN);
        ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
        console.setName(CONSOLE);
        console.setTarget("System.err");
        logs.getLogger("dev.millrace").setLevel(Level.INFO);
        logs.getLogger(FILE_ONLY).setLevel(Level.INFO);
        logs.getLogger("dev.millrace")
                .addAppender(start(logs, console, new EscapingLayout(logs, "%d{HH:mm:ss} %-5level %msg", "%ex{0}")));
        logs.getLogger(CONSOLE_ONLY).addAppender(console);
        logs.getLogger(CONSOLE_ONLY).setAdditive(false);
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    /** From now on, each line on the console is a JSON object. Its key-value pairs, which must be counts, are fields. */
    public static void useJson() {
        LoggerContext logs = (LoggerContext) LoggerFactory.getILoggerFactory();
        LayoutBase<ILoggingEvent> layout = new LayoutBase<>() {
            @Override
            public String doLayout(ILoggingEvent line) {
                ObjectNode json = Json.object()
                        .put("time", line.getInstant().toString())
                        .put("level", line.getLevel().toString())
                        .put("logger", line.getLoggerName())
                        .put("thread", line.getThreadName())
                        .put("message", line.getFormattedMessage());
                Optional.ofNullable(line.getKeyValuePairs()).stream()
                        .flatMap(List::stream)
                        .forEach(pair -> json.put(pair.key, ((Number) pair.value).longValue()));
                return Json.escapeControls(json.toString()) + "\n";
            }
        };
        ((ConsoleAppender<ILoggingEvent>) logs.getLogger("dev.millrace").getAppender(CONSOLE))
                .setEncoder(encoder(logs, layout));
    }

    /** Logs to a file as well, keeping three of 10 MB at most, until the result is closed. */
    public static AutoCloseable alsoTo(Path file) {
        LoggerContext logs = (LoggerContext) LoggerFactory.getILoggerFactory();
        RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
        appender.setContext(logs);
        appender.setFile(file.toString());

        FixedWindowRollingPolicy older = new FixedWindowRollingPolicy();
        older.setContext(logs);
        older.setParent(appender);
        older.setFileNamePattern(file.toString().replaceAll("[%()]", "\\\\$0") + ".%i");
        older.setMaxIndex(2);
        older.start();
        appender.setRollingPolicy(older);

        SizeBasedTriggeringPolicy<ILoggingEvent> full = new SizeBasedTriggeringPolicy<>();
        full.setContext(logs);
        full.setMaxFileSize(FileSize.valueOf("10MB"));
        full.start();
        appender.setTriggeringPolicy(full);

        logs.getLogger(Logger.ROOT_LOGGER_NAME)
                .addAppender(
                        start(logs, appender, new EscapingLayout(logs, "%d %-5level [%thread] %logger %msg", "%ex")));
        return () -> {
            logs.getLogger(Logger.ROOT_LOGGER_NAME).detachAppender(appender);
            appender.stop();
        };
    }

    private static OutputStreamAppender<ILoggingEvent> start(
            LoggerContext logs, OutputStreamAppender<ILoggingEvent> appender, LayoutBase<ILoggingEvent> layout) {
        appender.setContext(logs);
        appender.setEncoder(encoder(logs, layout));
        appender.start();
        return appender;
    }

    private static LayoutWrappingEncoder<ILoggingEvent> encoder(LoggerContext logs, LayoutBase<ILoggingEvent> layout) {
        LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
        encoder.setContext(logs);
        encoder.setLayout(layout);
        encoder.setCharset(UTF_8);
        encoder.start();
        return encoder;
    }
}
