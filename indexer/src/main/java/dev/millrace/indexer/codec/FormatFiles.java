package dev.millrace.indexer.codec;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.codecs.CodecUtil;
import org.apache.lucene.index.IndexFileNames;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.IndexOutput;
import org.apache.lucene.util.IOUtils;

/** The open files of one format in one segment. Each has Lucene's header and footer, and is known by its extension. */
final class FormatFiles implements Closeable {
    private static final int VERSION = 0;

    private final List<IndexInput> inputs = new ArrayList<>();
    private final List<IndexOutput> outputs = new ArrayList<>();

    interface Opening<T> {
        T open(FormatFiles files) throws IOException;
    }

    /** Closes what was opened if the opening throws. */
    static <T> T open(Opening<T> opening) throws IOException {
        FormatFiles files = new FormatFiles();
        try {
            return opening.open(files);
        } catch (IOException | RuntimeException e) {
            IOUtils.closeWhileHandlingException(files);
            throw e;
        }
    }

    IndexOutput create(SegmentWriteState state, String extension) throws IOException {
        String name = IndexFileNames.segmentFileName(state.segmentInfo.name, state.segmentSuffix, extension);
        IndexOutput output = state.directory.createOutput(name, state.context);
        outputs.add(output);
        CodecUtil.writeIndexHeader(output, extension, VERSION, state.segmentInfo.getId(), state.segmentSuffix);
        return output;
    }

    /** Ends the files that are being written. */
    void finish() throws IOException {
        for (IndexOutput output : outputs) {
            CodecUtil.writeFooter(output);
        }
        IOUtils.close(outputs);
        outputs.clear();
    }

    /** It stands after the header. */
    IndexInput read(SegmentReadState state, String extension) throws IOException {
        String name = IndexFileNames.segmentFileName(state.segmentInfo.name, state.segmentSuffix, extension);
        IndexInput input = state.directory.openInput(name, state.context);
        inputs.add(input);
        CodecUtil.retrieveChecksum(input);
        input.seek(0);
        CodecUtil.checkIndexHeader(input, extension, VERSION, VERSION, state.segmentInfo.getId(), state.segmentSuffix);
        return input;
    }

    /** For a small file that says where things lie in the others. */
    IndexInput readChecked(SegmentReadState state, String extension) throws IOException {
        IndexInput input = read(state, extension);
        CodecUtil.checksumEntireFile(input);
        return input;
    }

    void checkIntegrity() throws IOException {
        for (IndexInput input : inputs) {
            CodecUtil.checksumEntireFile(input);
        }
    }

    @Override
    public void close() throws IOException {
        IOUtils.close(() -> IOUtils.close(outputs), () -> IOUtils.close(inputs));
    }
}
