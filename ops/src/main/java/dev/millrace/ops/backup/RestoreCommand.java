package dev.millrace.ops.backup;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.media.MediaFeature;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.OpenLog;
import dev.millrace.ops.settings.Settings;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
        name = "restore",
        description = "Copies a backup into an empty folder or an empty Kafka cluster, with any number of partitions.",
        footer = {
            "",
            "Examples:",
            "  millrace restore relay.backup --data ./new-relay",
            "  millrace restore relay.backup --set kafka.bootstrap=kafka1:9092 --set log.partitions=16"
        })
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class RestoreCommand extends DataCommand {
    @Parameters(paramLabel = "FILE", description = "What backup wrote.")
    private Path file;

    private long copied;

    @Override
    public Integer call() throws Exception {
        Settings settings = data.settings();
        BackupFile backup = new BackupFile(file);
        long records = backup.check();
        DataFolder folder = data.folder();
        try (FileChannel lock = folder.lock()
                        .orElseThrow(() -> new Failure(
                                "a relay is running in " + folder.root() + "; restore into an empty folder"));
                AutoCloseable logging = Logging.alsoTo(folder.logFile());
                OpenLog target = OpenLog.open(folder, settings, false);
                LogRestorer restorer = new LogRestorer(target.log());
                ProgressBar bar = new ProgressBar(err());
                BlobRestorer blobs = new BlobRestorer(MediaFeature.folder(settings, folder), bar::println)) {
            backup.read(item -> {
                if (item instanceof BackupItem.OfBlob chunk) {
                    blobs.add(chunk);
                } else {
                    restorer.add(item);
                }
                bar.update((double) ++copied / records, () -> "restoring");
            });
            restorer.finish();
            bar.println("Restored " + records + " records into "
                    + target.log().topics().partitions() + " partitions. The index is built at the next start.");
        }
        return 0;
    }
}
