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
 * Logback configuration, which Logback discovers by itself. Standard error gets Millrace's own lines. A file in the
 * data folder gets those too, with stack traces, and the warnings of Kafka and the other libraries.
 */
public final class Logging extends ContextAwareBase implements Configurator {

    /** A logger whose lines go to the log file only. */
    public static final String FILE_ONLY = "millrace.detail";

    /** The logger for a plugin's output. That may quote events and addresses, which the data folder must not keep. */
    private static final String CONSOLE_ONLY = "dev.millrace.plugin";

    private static final String CONSOLE = "console";

    @Override
    public ExecutionStatus configure(LoggerContext loggerContext) {
        System.setProperty("org.jboss.logging.provider", "slf4j");
        LogManager.getLogManager().reset(); // Silences Lucene's advice on JVM flags.
        loggerContext.getLogger(Logger.ROOT_LOGGER_NAME).setLevel(Level.WARN);
        ConsoleAppender<ILoggingEvent> console = new ConsoleAppender<>();
        console.setName(CONSOLE);
        console.setTarget("System.err");
        loggerContext.getLogger("dev.millrace").setLevel(Level.INFO);
        loggerContext.getLogger(FILE_ONLY).setLevel(Level.INFO);
        loggerContext
                .getLogger("dev.millrace")
                .addAppender(start(
                        loggerContext,
                        console,
                        new EscapingLayout(loggerContext, "%d{HH:mm:ss} %-5level %msg", "%ex{0}")));
        loggerContext.getLogger(CONSOLE_ONLY).addAppender(console);
        loggerContext.getLogger(CONSOLE_ONLY).setAdditive(false);
        return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
    }

    /**
     * Switches standard error to one JSON object per line. An entry's key-value pairs become fields, and must be
     * integers.
     */
    public static void useJson() {
        LoggerContext loggerContext = (LoggerContext) LoggerFactory.getILoggerFactory();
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
        ((ConsoleAppender<ILoggingEvent>)
                        loggerContext.getLogger("dev.millrace").getAppender(CONSOLE))
                .setEncoder(encoder(loggerContext, layout));
    }

    /** Also logs to a rolling file (at most three of 10 MB), until the result is closed. */
    public static AutoCloseable alsoTo(Path file) {
        LoggerContext loggerContext = (LoggerContext) LoggerFactory.getILoggerFactory();
        RollingFileAppender<ILoggingEvent> appender = new RollingFileAppender<>();
        appender.setContext(loggerContext);
        appender.setFile(file.toString());

        FixedWindowRollingPolicy rollingPolicy = new FixedWindowRollingPolicy();
        rollingPolicy.setContext(loggerContext);
        rollingPolicy.setParent(appender);
        rollingPolicy.setFileNamePattern(file.toString().replaceAll("[%()]", "\\\\$0") + ".%i");
        rollingPolicy.setMaxIndex(2);
        rollingPolicy.start();
        appender.setRollingPolicy(rollingPolicy);

        SizeBasedTriggeringPolicy<ILoggingEvent> sizeTrigger = new SizeBasedTriggeringPolicy<>();
        sizeTrigger.setContext(loggerContext);
        sizeTrigger.setMaxFileSize(FileSize.valueOf("10MB"));
        sizeTrigger.start();
        appender.setTriggeringPolicy(sizeTrigger);

        loggerContext
                .getLogger(Logger.ROOT_LOGGER_NAME)
                .addAppender(start(
                        loggerContext,
                        appender,
                        new EscapingLayout(loggerContext, "%d %-5level [%thread] %logger %msg", "%ex")));
        return () -> {
            loggerContext.getLogger(Logger.ROOT_LOGGER_NAME).detachAppender(appender);
            appender.stop();
        };
    }

    private static OutputStreamAppender<ILoggingEvent> start(
            LoggerContext loggerContext,
            OutputStreamAppender<ILoggingEvent> appender,
            LayoutBase<ILoggingEvent> layout) {
        appender.setContext(loggerContext);
        appender.setEncoder(encoder(loggerContext, layout));
        appender.start();
        return appender;
    }

    private static LayoutWrappingEncoder<ILoggingEvent> encoder(
            LoggerContext loggerContext, LayoutBase<ILoggingEvent> layout) {
        LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
        encoder.setContext(loggerContext);
        encoder.setLayout(layout);
        encoder.setCharset(UTF_8);
        encoder.start();
        return encoder;
    }
}
