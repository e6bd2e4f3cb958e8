package dev.millrace.ops.repair;

import dev.millrace.ops.console.Failure;
import dev.millrace.ops.console.Logging;
import dev.millrace.ops.console.ProgressBar;
import dev.millrace.ops.node.DataCommand;
import dev.millrace.ops.node.DataFolder;
import dev.millrace.ops.node.NativeLibraries;
import dev.millrace.ops.settings.CoreSettings;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.commons.io.FileUtils;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
        name = "repair",
        description = "Mends a damaged log from the index and the relay's other copies. The relay must be stopped.",
        footer = {"", "Example:", "  millrace repair --data /var/lib/millrace"})
final class RepairCommand extends DataCommand {
    @Option(names = "--rewrite", description = "Write the whole log again, even if no damage is found.")
    private boolean rewrite;

    @Option(
            names = "--accept-lost-rules",
            description = "Go on although bans, rules or groups may be lost for good, which can show what was private.")
    private boolean acceptLostRules;

    @Override
    public Integer call() throws Exception {
        DataFolder folder = data.existing().folder();
        Repair.Request request = new Repair.Request(folder, data.settings(), rewrite, acceptLostRules);
        FolderSwap folderSwap = new FolderSwap(folder);
        try (FileChannel lock = folder.lock()
                        .orElseThrow(() ->
                                new Failure("a relay is running in " + folder.root() + "; stop it, and repair again"));
                AutoCloseable logging = Logging.alsoTo(folder.logFile())) {
            try {
                if (folderSwap.isReadyToFinish() || repair(request, folderSwap)) {
                    printSummary(folderSwap.finish());
                }
            } finally {
                FileUtils.cleanDirectory(folder.scratch().toFile());
            }
        }
        return 0;
    }

    private boolean repair(Repair.Request request, FolderSwap folderSwap) throws Exception {
        NativeLibraries.loadRocksDb(request.folder().scratch());
        List<String> remarks;
        try (ProgressBar bar = new ProgressBar(err());
                RepairReport report = new RepairReport(folderSwap.stagingFolder(), bar)) {
            boolean damaged = request.settings().get(CoreSettings.BOOTSTRAP).isEmpty()
                    ? new EmbeddedRepair(request, folderSwap, report).run()
                    : new ClusterRepair(request, folderSwap, report).run();
            if (damaged) {
                return true;
            }
            remarks = report.remarks();
        }
        out().println("The log is sound, and holds all that this node's copies do. There is nothing to repair.");
        remarks.forEach(out()::println);
        return false;
    }

    private void printSummary(Path oldFilesFolder) throws IOException {
        Files.readAllLines(oldFilesFolder.resolve(RepairReport.SUMMARY_FILE)).forEach(out()::println);
        out().println("The old files are in " + oldFilesFolder
                + ". They may hold deleted events: remove them once `millrace verify` passes.");
        out().println("The index is built again at the next start.");
    }
}
